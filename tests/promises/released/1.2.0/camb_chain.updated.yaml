theory:
  camb:
    version: 2.0.5 with cosmorec_plugin 1.2.0, preset fast
    path: null
    speed: 0.3
    stop_at_error: false
    extra_args:
      cosmorec_preset: fast
    ignore_obsolete: false
    external_primordial_pk: false
    use_non_linear_ratio: false
    renames:
      omegabh2: ombh2
      omegach2: omch2
      omegal: omega_de
      omegak: omk
      yhe: YHe
      yheused: YHe
      YpBBN: Y_p
    class: cosmorec_plugin.adapters.cobaya.CAMB
    input_params:
    - H0
    - me_ratio
    output_params: []
likelihood:
  drag:
    type: []
    speed: -1
    stop_at_error: false
    version: null
    external: 'lambda _self: -(_self.provider.get_param(''rdrag'') - 146)**2 / 2'
    requires:
      rdrag: null
    input_params: []
    output_params: []
params:
  H0:
    value: 67.0
  me_ratio:
    prior:
      min: 0.9
      max: 1.1
    ref: 1.005
    proposal: 0.003
sampler:
  mcmc:
    sampler_type: mcmc
    supports_periodic_params: true
    burn_in: 0
    max_tries: 40d
    covmat: null
    covmat_params: null
    proposal_scale: 2.4
    output_every: 60s
    learn_every: 40d
    temperature: 1
    learn_proposal: true
    learn_proposal_Rminus1_max: 2.0
    learn_proposal_Rminus1_max_early: 30.0
    learn_proposal_Rminus1_min: 0.0
    max_samples: 6
    Rminus1_stop: 0
    Rminus1_cl_stop: 0.2
    Rminus1_cl_level: 0.95
    Rminus1_single_split: 4
    measure_speeds: false
    oversample_power: 0.4
    oversample_thin: true
    drag: false
    blocking:
    - - 1
      - - me_ratio
    callback_function: null
    callback_every: null
    seed: 1
    check_every: null
    oversample: null
    drag_limits: null
    fallback_covmat_scale: 4
    version: 3.6.2
output: camb_chain
version: 3.6.2
