theory:
  camb:
    class: cosmorec_plugin.adapters.cobaya.CAMB
    extra_args:
      cosmorec_preset: fast
likelihood:
  drag:
    external: 'lambda _self: -(_self.provider.get_param(''rdrag'') - 146)**2 / 2'
    requires:
      rdrag: null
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
output: camb_chain
