# Flat LCDM on ACT DR6 TT/TE/EE (Louis et al. 2025, arXiv:2503.14452), with CLASS.
#   pip install "candl-like==1.8.2"     (this release ships the data)
#   mpirun -n 4 cobaya-run act_class.yaml

theory:
  classy:
    class: cosmorec_plugin.adapters.cobaya.CLASS  # the one line that brings in the solver
    extra_args:
      cosmorec_preset: default
      non_linear: hmcode
      hmcode_version: "2020"
      accurate_lensing: 1
      delta_l_max: 1000
      nonlinear_min_k_max: 20
      N_ur: 2.0308
      N_ncdm: 1
      m_ncdm: 0.06

likelihood:
  act:
    class: candl.interface.CandlCobayaLikelihood
    data_set_file: candl.data.ACT_DR6_TTTEEE
    feedback: false

params:
  H0: {prior: {min: 50, max: 90}, ref: {dist: norm, loc: 66.11, scale: 0.2}, proposal: 0.2, latex: H_0}
  omega_b:
    {prior: {min: 0.017, max: 0.027}, ref: {dist: norm, loc: 0.02259, scale: 1e-4}, proposal: 1e-4, latex: \Omega_b h^2}
  omega_cdm:
    {prior: {min: 0.09, max: 0.15}, ref: {dist: norm, loc: 0.1238, scale: 5e-4}, proposal: 5e-4, latex: \Omega_c h^2}
  tau_reio:
    {prior: {dist: norm, loc: 0.0566, scale: 0.0058}, ref: {dist: norm, loc: 0.0562, scale: 0.002}, latex: \tau}
  logA:
    prior: {min: 2.6, max: 3.5}
    ref: {dist: norm, loc: 3.053, scale: 0.002}
    proposal: 0.002
    drop: true
    latex: \ln(10^{10} A_s)
  A_s: {value: "lambda logA: 1e-10 * np.exp(logA)", derived: false}
  n_s: {prior: {min: 0.9, max: 1.1}, ref: {dist: norm, loc: 0.9666, scale: 0.003}, proposal: 0.003, latex: n_s}
  A_act: {prior: {dist: norm, loc: 1, scale: 0.003}, ref: {dist: norm, loc: 1, scale: 0.001}, latex: 'A_{\rm ACT}'}
  P_act: {prior: {min: 0.9, max: 1.1}, ref: {dist: norm, loc: 1, scale: 0.001}, proposal: 0.002, latex: 'P_{\rm ACT}'}
  # The plugin's new physics is sampled like any other parameter:
  # me_ratio: {prior: {min: 0.8, max: 1.2}, ref: 1, proposal: 0.002, latex: 'm_e/m_{e,0}'}

sampler:
  mcmc: {Rminus1_stop: 0.02}

output: chains/act_class
