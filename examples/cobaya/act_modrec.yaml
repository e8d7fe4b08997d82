# ModRec (Lynch, Knox & Chluba 2024) on ACT DR6 TT/TE/EE (Louis et al. 2025, arXiv:2503.14452), with CAMB.
# The chain is short, and the lensing coarse. For a result to publish, see the two marked lines.
#   pip install "candl-like==1.8.2"     (this release ships the data)
#   cobaya-run act_modrec.yaml && python plot_modrec.py chains/act_modrec

theory:
  camb:
    class: cosmorec_plugin.adapters.cobaya.CAMB
    extra_args:
      lens_potential_accuracy: 1  # to publish: 4
      halofit_version: mead2020
      nnu: 3.044
      mnu: 0.06

likelihood:
  act:
    class: candl.interface.CandlCobayaLikelihood
    data_set_file: candl.data.ACT_DR6_TTTEEE
    feedback: false

params:
  H0: {prior: {min: 40, max: 100}, ref: {dist: norm, loc: 66.11, scale: 0.2}, proposal: 0.2, latex: H_0}
  ombh2:
    {prior: {min: 0.017, max: 0.027}, ref: {dist: norm, loc: 0.02259, scale: 1e-4}, proposal: 1e-4, latex: \Omega_b h^2}
  omch2:
    {prior: {min: 0.09, max: 0.15}, ref: {dist: norm, loc: 0.1238, scale: 5e-4}, proposal: 5e-4, latex: \Omega_c h^2}
  tau: {prior: {dist: norm, loc: 0.0566, scale: 0.0058}, ref: {dist: norm, loc: 0.0562, scale: 0.002}, latex: \tau}
  logA:
    prior: {min: 2.6, max: 3.5}
    ref: {dist: norm, loc: 3.053, scale: 0.002}
    proposal: 0.002
    drop: true
    latex: \ln(10^{10} A_s)
  As: {value: "lambda logA: 1e-10 * np.exp(logA)", derived: false}
  ns: {prior: {min: 0.9, max: 1.1}, ref: {dist: norm, loc: 0.9666, scale: 0.003}, proposal: 0.003, latex: n_s}
  A_act: {prior: {dist: norm, loc: 1, scale: 0.003}, ref: {dist: norm, loc: 1, scale: 0.001}, latex: 'A_{\rm ACT}'}
  P_act: {prior: {min: 0.9, max: 1.1}, ref: {dist: norm, loc: 1, scale: 0.001}, proposal: 0.002, latex: 'P_{\rm ACT}'}
  YHe: {latex: 'Y_{\rm He}'}
  # The offsets of the logit of X_e at z = 667, 800, ... 1467
  modrec_1: {prior: {min: -1, max: 1}, ref: 0, proposal: 0.01, latex: q_1}
  modrec_2: {prior: {min: -1, max: 1}, ref: 0, proposal: 0.01, latex: q_2}
  modrec_3: {prior: {min: -1, max: 1}, ref: 0, proposal: 0.01, latex: q_3}
  modrec_4: {prior: {min: -1, max: 1}, ref: 0, proposal: 0.01, latex: q_4}
  modrec_5: {prior: {min: -1, max: 1}, ref: 0, proposal: 0.01, latex: q_5}
  modrec_6: {prior: {min: -1, max: 1}, ref: 0, proposal: 0.01, latex: q_6}
  modrec_7: {prior: {min: -1, max: 1}, ref: 0, proposal: 0.01, latex: q_7}

sampler:
  mcmc:
    covmat: act_modrec.covmat
    max_samples: 1000  # to publish: remove this, and run several chains with mpirun

output: chains/act_modrec
