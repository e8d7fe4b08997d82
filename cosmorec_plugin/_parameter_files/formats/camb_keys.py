"""The keys of CAMB 2, by what they can do to the history. A key of an array stands here without its (index)."""

from ..._base.keys import Keys


def _fractions(value: str) -> str:
    cause = "CAMB has dropped use_physical = F, so this cannot be followed. Give ombh2, omch2, omnuh2 and omk"
    return cause if value.lower().strip(".") in ("f", "false", "n", "no", "off", "0") else ""


KEYS = Keys.of(
    numbers="""
    hubble thetastar cosmomc_theta ombh2 omch2 omnuh2 omk temp_cmb helium_fraction w wa massless_neutrinos
    massive_neutrinos nu_mass_eigenstates nu_mass_fractions nu_mass_degeneracies cosmorec_runmode cosmorec_accuracy
    cosmorec_fdm cosmorec_diff_iteration_max cosmorec_n_shells cosmorec_n_shells_hei cosmorec_flag_hi_absorption
    cosmorec_n_s_2gamma cosmorec_n_s_raman AxionEffectiveFluid_a_c AxionEffectiveFluid_w_n AxionEffectiveFluid_fde_zc
    AxionEffectiveFluid_zc AxionEffectiveFluid_theta_i
""",
    lists="massive_neutrinos nu_mass_fractions nu_mass_degeneracies",
    words="""
    use_physical share_delta_neff dark_energy_model use_tabulated_w wafile recombination_model
""",
    alongside="cs2_lam cosmorec_min_a_evolve_Tm",
    # Output, accuracy, the primordial spectrum, reionization, RECFAST, and keys that CAMB has dropped
    harmless="""
    SPk_feedback SPk_SO SPk_relation_kind SPk_fb_a SPk_fb_pow SPk_fb_pivot SPk_alpha SPk_beta SPk_gamma SPk_epsilon
    SPk_m_pivot get_tensor_cls pivot_scalar pivot_tensor initial_power_num scalar_spectral_index scalar_nrun
    scalar_nrunrun tensor_parameterization tensor_spectral_index tensor_nrun tensor_amp initial_ratio scalar_amp
    reionization re_use_optical_depth re_optical_depth re_redshift re_ionization_frac include_helium_fullreion
    re_helium_redshift re_helium_delta_redshift re_helium_redshiftstart reion_include_heating reion_temperature
    re_delta_redshift reion_redshift_complete reion_exp_smooth_width reion_exp_power get_scalar_cls get_vector_cls
    want_CMB want_CMB_lensing num_redshiftwindows limber_windows limber_phiphi DoRedshiftLensing KmaxBoost Kmax_Boost
    Do21cm redshift redshift_kind redshift_sigma redshift_sigma_Mhz redshift_bias redshift_dlog10Ndm line_basic
    line_distortions line_extra line_phot_dipole line_phot_quadrupole line_reionization use_mK counts_density
    counts_redshift counts_radial counts_evolve counts_timedelay counts_ISW counts_potential counts_velocity
    get_transfer AccuracyBoost accuracy_boost lAccuracyBoost l_accuracy_boost TimeStepBoost BackgroundTimeStepBoost
    TimeSwitchBoost IntTolBoost SourcekAccuracyBoost IntkAccuracyBoost TransferkBoost NonFlatIntAccuracyBoost
    BessIntBoost LensingBoost NonlinSourceBoost BesselBoost LimberBoost SourceLimberBoost neutrino_q_boost do_nonlinear
    evolve_baryon_cs evolve_delta_xe evolve_delta_ts l_min l_max_scalar k_eta_max_scalar lens_output_margin do_lensing
    lensing_method vector_mode l_max_tensor k_eta_max_tensor transfer_high_precision accurate_massive_neutrino_transfers
    nonlinear_model transfer_kmax transfer_k_per_logint transfer_num_redshifts transfer_21cm_cl
    transfer_interp_matterpower transfer_power_var transfer_redshift Alens initial_condition initial_vector
    use_cl_spline_template derived_parameters AccuratePolarization accurate_polarization AccurateReionization
    accurate_reionization AccurateBB accurate_BB do_late_rad_trunction do_late_rad_truncation massive_nu_approx
    lSampleBoost l_sample_boost min_l_logl_sampling output_root transfer_filename transfer_matterpower
    transfer_cl_filename CMB_outputscale scalar_output_file lensed_output_file lens_potential_output_file
    scalar_covariance_output_file tensor_output_file total_output_file lensed_total_output_file vector_output_file
    version_check output_file_headers number_of_threads AccuracyTarget DebugParam enable_olver_source_integration
    feedback_level print_fortran_warnings DebugMsgs RECFAST_fudge_He RECFAST_Heswitch RECFAST_Hswitch
    RECFAST_He_rate_correction RECFAST_H_fudge RECFAST_fudge AGauss1 AGauss2 zGauss1 zGauss2 wGauss1 wGauss2
    halofit_version HMcode_A_baryon HMcode_eta_baryon HMcode_logT_AGN HMcode_wiggle_max_fnu do_lensing_bispectrum
    do_primordial_bispectrum bispectrum_nfields do_parity_odd bispectrum_slice_base_L bispectrum_ndelta bispectrum_delta
    bispectrum_do_fisher bispectrum_fisher_noise bispectrum_fisher_noise_pol bispectrum_fisher_fwhm_arcmin
    bispectrum_full_output_file bispectrum_full_output_sparse bispectrum_export_alpha_beta max_zrei RECFAST_nz
    RECFAST_use_rosenbrock RECFAST_rosenbrock_handoff_xH RECFAST_rosenbrock_tol highL_unlensed_cl_template
    COBE_normalize do_tensor_neutrinos high_accuracy_default FITS_filename use_spline_template
    omega_baryon omega_lambda omega_neutrino
""",
    # Of EFTCAMB, MGCAMB and axionCAMB
    foreign="EFTflag MG_flag m_ax omaxh2 axfrac use_axfrac",
    obsolete={"use_physical": _fractions},
    species=r"om\w+h2",
)
