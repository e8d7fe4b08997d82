theory:
  classy:
    path: null
    speed: 0.2
    stop_at_error: false
    extra_args:
      cosmorec_preset: fast
    ignore_obsolete: false
    renames:
      As: A_s
      ns: n_s
      nrun: alpha_s
      nrunrun: beta_s
      nt: n_t
      ntrun: alpha_t
      rdrag: rs_drag
      omegak: Omega_k
      omegal: Omega_Lambda
      w: w0_fld
      wa: wa_fld
      omegabh2: omega_b
      omegab: Omega_b
      omegach2: omega_cdm
      omegac: Omega_cdm
      omegam: Omega_m
      omegan: Omega_nu
      tau: tau_reio
      zrei: z_reio
      deltazrei: reionization_width
      helium_redshift: helium_fullreio_redshift
      helium_delta_redshift: helium_fullreio_width
      yhe: YHe
      yheused: YHe
    version: v3.4.5 with cosmorec_plugin 1.2.0, preset fast
    class: cosmorec_plugin.adapters.cobaya.CLASS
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
    external: 'lambda _self: -(_self.provider.get_param(''rs_drag'') - 146)**2 / 2'
    requires:
      rs_drag: null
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
output: classy_chain
version: 3.6.2
