theory:
  classy:
    class: cosmorec_plugin.adapters.cobaya.CLASS
    extra_args:
      cosmorec_preset: fast
likelihood:
  drag:
    external: 'lambda _self: -(_self.provider.get_param(''rs_drag'') - 146)**2 / 2'
    requires:
      rs_drag: null
params:
  H0: 67.0
  me_ratio:
    prior:
      min: 0.9
      max: 1.1
    ref: 1.005
    proposal: 0.003
sampler:
  mcmc:
    max_samples: 6
    Rminus1_stop: 0
    seed: 1
    measure_speeds: false
output: classy_chain
