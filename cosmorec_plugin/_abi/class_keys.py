"""The keys of CLASS 3.4, by what they can do to the history. A ~ stands for a space."""

import functools

from .. import constants as c
from .._base.keys import Keys
from .._base.text import NUMBER, parse_number


def _of_class_2(advice: str, factor: float, value: str) -> str:
    """`factor` turns the old value into the new."""
    number = parse_number(value) if NUMBER.fullmatch(value) else None
    given = "..." if number is None else f"{number * factor:.7g}"
    return "" if number == 0 else f"this key of CLASS 2 cannot be followed. CLASS 3 takes {advice.format(given)}"


_SUCCESSORS = {
    "annihilation": ("DM_annihilation_efficiency = {}, which is in m^3/s/J and so this over c^2", c.SPEED_OF_LIGHT**-2),
    "decay": ("DM_decay_fraction and DM_decay_Gamma, whose product is {} /s while the lifetime is long", 1),
    "Omega_idm_dr": ("Omega_idm = {}", 1),
    "omega_idm_dr": ("omega_idm = {}", 1),
    "f_idm_dr": ("f_idm = {}", 1),
}

KEYS = Keys.of(
    numbers="""
    h H0 100*theta_s theta_s_100 T_cmb Omega_g omega_g Omega_b omega_b Omega_cdm omega_cdm Omega_m omega_m N_ur Neff
    Omega_ur omega_ur N_ncdm m_ncdm Omega_ncdm omega_ncdm T_ncdm deg_ncdm ksi_ncdm use_ncdm_psd_files Omega_k
    Omega_Lambda Omega_fld w0_fld wa_fld Omega_EDE Omega_scf Omega_dcdmdr omega_dcdmdr Omega_ini_dcdm omega_ini_dcdm
    Gamma_dcdm tau_dcdm Omega_idm omega_idm f_idm N_idr N_dg xi_idr stat_f_idr cross_idm_b varying_alpha varying_me
    varying_transition_redshift bbn_alpha_sensitivity f_eff scf_shooting_parameter scf_tuning_index scf_parameters
    ncdm_psd_parameters DM_annihilation_efficiency DM_annihilation_cross_section DM_annihilation_mass
    DM_annihilation_fraction DM_annihilation_variation DM_annihilation_z DM_annihilation_zmax DM_annihilation_zmin
    DM_annihilation_f_halo DM_annihilation_z_halo DM_decay_fraction DM_decay_Gamma PBH_evaporation_fraction
    PBH_evaporation_mass PBH_accretion_fraction PBH_accretion_mass PBH_accretion_relative_velocities
    PBH_accretion_ADAF_delta PBH_accretion_eigenvalue
""",
    lists="""
    m_ncdm Omega_ncdm omega_ncdm T_ncdm deg_ncdm ksi_ncdm use_ncdm_psd_files ncdm_psd_parameters scf_parameters
""",
    words="""
    YHe fluid_equation_of_state varying_fundamental_constants f_eff_type f_eff_file chi_type chi_file
    PBH_accretion_recipe attractor_ic_scf ncdm_psd_filenames sBBN~file sBBN_file
""",
    # The species' perturbations and couplings, and the precision
    alongside="""
    ceff2_ur cvis2_ur Quadrature~strategy ncdm_quadrature_strategy Maximum_q ncdm_maximum_q Number~of~momentum~bins
    ncdm_N_momentum_bins m_idm idm_soundspeed a_idm_dr a_dark Gamma_0_nadm n_index_idm_dr nindex_idm_dr nindex_dark
    b_dark b_idr alpha_idm_dr alpha_dark idr_nature beta_idr beta_dark n_index_idm_b u_idm_g cross_idm_g n_index_idm_g
    use_ppf c_gamma_over_c_fld cs2_fld base_path a_ini_over_a_today_default background_Nloga background_evolver
    tol_background_integration background_integration_stepsize tol_initial_Omega_r tol_M_ncdm tol_ncdm
    tol_ncdm_synchronous tol_ncdm_newtonian tol_ncdm_bg tol_ncdm_initial_w tol_tau_eq Omega0_cdm_min_synchronous
    tol_shooting_deltax tol_shooting_deltaF tol_shooting_deltax_rel tol_fraction_accuracy M_nfsm_threshold
    thermo_z_initial thermo_z_initial_if_idm thermo_z_linear thermo_Nz_lin thermo_Nz_log thermo_evolver
    tol_thermo_integration thermo_integration_stepsize thermo_rate_smoothing_radius z_end_reco_test
    primordial_black_hole_Nz noninjection_Nz_log noninjection_Nk_acc_diss k_min_acc_diss k_max_acc_diss z_wkb_acc_diss
    recfast_Heswitch recfast_fudge_He recfast_Hswitch recfast_fudge_H recfast_delta_fudge_H recfast_AGauss1
    recfast_AGauss2 recfast_zGauss1 recfast_zGauss2 recfast_wGauss1 recfast_wGauss2 recfast_z_He_1 recfast_delta_z_He_1
    recfast_z_He_2 recfast_delta_z_He_2 recfast_z_He_3 recfast_delta_z_He_3 recfast_z_early_H_recombination
    recfast_delta_z_early_H_recombination recfast_z_full_H_recombination recfast_delta_z_full_H_recombination
    recfast_delta_z_reio recfast_x_He0_trigger recfast_x_He0_trigger2 recfast_x_He0_trigger_delta recfast_x_H0_trigger
    recfast_x_H0_trigger2 recfast_x_H0_trigger_delta recfast_z_switch_late hyrec_path
    reionization_z_start_max reionization_sampling reionization_optical_depth_tol reionization_start_factor chi_z_Galli
    Galli_file z_start_chi_approx k_min_tau0 k_max_tau0_over_l_max k_step_sub k_step_super k_step_transition
    k_step_super_reduction k_per_decade_for_pk idmdr_boost_k_per_decade_for_pk k_per_decade_for_bao k_bao_center
    k_bao_width start_small_k_at_tau_c_over_tau_h start_large_k_at_tau_h_over_tau_k start_vectors_at_omega_tau
    tight_coupling_trigger_tau_c_over_tau_h tight_coupling_trigger_tau_c_over_tau_k
    tight_coupling_trigger_tau_c_over_tau_dmu_idm_g tight_coupling_trigger_tau_c_over_tau_R_idm_b
    start_sources_at_tau_c_over_tau_h tight_coupling_approximation idm_dr_tight_coupling_trigger_tau_c_over_tau_k
    idm_dr_tight_coupling_trigger_tau_c_over_tau_h l_max_g l_max_pol_g l_max_dr l_max_ur l_max_idr l_max_ncdm
    l_max_g_vec l_max_pol_g_vec l_max_ur_vec l_max_g_ten l_max_pol_g_ten l_max_ur_ten curvature_ini entropy_ini gw_ini
    perturbations_integration_stepsize perturbations_sampling_stepsize perturbations_sampling_boost_above_age_fraction
    tol_perturbations_integration c_gamma_k_H_square_max tol_tau_approx radiation_streaming_approximation
    radiation_streaming_trigger_tau_over_tau_k radiation_streaming_trigger_tau_c_over_tau idr_streaming_approximation
    idr_streaming_trigger_tau_over_tau_k idr_streaming_trigger_tau_c_over_tau ur_fluid_approximation
    ur_fluid_trigger_tau_over_tau_k ncdm_fluid_approximation ncdm_fluid_trigger_tau_over_tau_k
    neglect_CMB_sources_below_visibility evolver k_per_decade_primordial primordial_inflation_ratio_min
    primordial_inflation_ratio_max primordial_inflation_phi_ini_maxit primordial_inflation_pt_stepsize
    primordial_inflation_bg_stepsize primordial_inflation_tol_integration primordial_inflation_attractor_precision_pivot
    primordial_inflation_attractor_precision_initial primordial_inflation_attractor_maxit
    primordial_inflation_tol_curvature primordial_inflation_aH_ini_target primordial_inflation_end_dphi
    primordial_inflation_end_logstep primordial_inflation_small_epsilon primordial_inflation_small_epsilon_tol
    primordial_inflation_extra_efolds l_linstep l_logstep hyper_x_min hyper_sampling_flat hyper_sampling_curved_low_nu
    hyper_sampling_curved_high_nu hyper_nu_sampling_step hyper_phi_min_abs hyper_x_tol hyper_flat_approximation_nu
    q_linstep q_logstep_spline q_logstep_open q_logstep_trapzd q_numstep_transition q_logstep_limber
    k_max_limber_over_l_max_scalars transfer_neglect_delta_k_S_t0 transfer_neglect_delta_k_S_t1
    transfer_neglect_delta_k_S_t2 transfer_neglect_delta_k_S_e transfer_neglect_delta_k_V_t1
    transfer_neglect_delta_k_V_t2 transfer_neglect_delta_k_V_e transfer_neglect_delta_k_V_b
    transfer_neglect_delta_k_T_t2 transfer_neglect_delta_k_T_e transfer_neglect_delta_k_T_b transfer_neglect_late_source
    l_switch_limber l_switch_limber_for_nc_local_over_z l_switch_limber_for_nc_los_over_z selection_cut_at_sigma
    selection_sampling selection_sampling_bessel selection_sampling_bessel_los selection_tophat_edge
    cmb_lensing_sampling_factor cmb_lensing_sampling_fraction sigma_k_per_decade nonlinear_min_k_max
    k_max_for_pk_sigma8_min k_max_for_pk_sigma8_max halofit_min_k_nonlinear halofit_k_per_decade halofit_sigma_precision
    halofit_tol_sigma pk_eq_z_max pk_eq_Nzlog pk_eq_tol hmcode_max_k_extra hmcode_tol_sigma n_hmcode_tables
    rmin_for_sigtab rmax_for_sigtab ainit_for_growtab amax_for_growtab nsteps_for_p1h_integral mmin_for_p1h_integral
    mmax_for_p1h_integral accurate_lensing num_mu_minus_lmax delta_l_max tol_gauss_legendre
    non_accurate_lensing_boundary lensing_C0_order lensing_C2_order sd_z_min sd_z_max sd_z_size sd_x_min sd_x_max
    sd_x_size tol_sd_detector sd_external_path k_max_tau0_above_l_max selection_sampling_bessel_min
    start_isocurvature_at_omega_tau tight_coupling_trigger_tau_c_over_tau_h_ten
    tight_coupling_trigger_tau_c_over_tau_k_ten tight_coupling_trigger_tau_c_over_tau_h_vec
    tight_coupling_trigger_tau_c_over_tau_k_vec transfer_neglect_l_half_S_t0 transfer_neglect_l_half_S_t1
    transfer_neglect_l_half_S_t2 transfer_neglect_l_half_S_e
""",
    # Output, the primordial spectrum, reionization, other recombination codes, and keys that CLASS has dropped
    harmless="""
    root overwrite_root input_verbose sigma8 S8 output temperature_contributions temperature~contributions
    early/late~isw~redshift early_late_isw_redshift number_count_contributions number~count~contributions
    extra_metric_transfer_functions extra~metric~transfer~functions perturbed_recombination perturbed~recombination
    modes ic tensor_method tensor~method hierarchy ic_v vector_method gauge nbody_gauge_transfer_functions
    Nbody~gauge~transfer~functions matter_source_in_current_gauge get_perturbations_in_current_gauge recombination
    recfast_photoion_dependence reio_parametrization z_reio tau_reio reionization_exponent reionization_width
    helium_fullreio_redshift helium_fullreio_width binned_reio_num binned_reio_z binned_reio_xe
    binned_reio_step_sharpness many_tanh_num many_tanh_z many_tanh_xe many_tanh_width reio_inter_num reio_inter_z
    reio_inter_xe compute_damping_scale compute~damping~scale non_linear non~linear halofit_min_k_max hmcode_min_k_max
    extrapolation_method hmcode_version HMcode_version hmcode~version feedback_model feedback~model eta_0 c_min
    log10T_heat_hmcode z_infinity nk_wiggle pk_eq analytic_nowiggle numerical_nowiggle Pk_ini_type P_k_ini~type k_pivot
    A_s ln_A_s_1e10 ln10^{10}A_s n_s alpha_s f_bi n_bi alpha_bi f_cdi n_cdi alpha_cdi f_nid n_nid alpha_nid f_niv n_niv
    alpha_niv c_ad_bi c_bi_ad n_ad_bi n_bi_ad alpha_ad_bi alpha_bi_ad c_ad_cdi c_cdi_ad n_ad_cdi n_cdi_ad alpha_ad_cdi
    alpha_cdi_ad c_ad_nid c_nid_ad n_ad_nid n_nid_ad alpha_ad_nid alpha_nid_ad c_ad_niv c_niv_ad n_ad_niv n_niv_ad
    alpha_ad_niv alpha_niv_ad c_bi_cdi c_cdi_bi n_bi_cdi n_cdi_bi alpha_bi_cdi alpha_cdi_bi c_bi_nid c_nid_bi n_bi_nid
    n_nid_bi alpha_bi_nid alpha_nid_bi c_bi_niv c_niv_bi n_bi_niv n_niv_bi alpha_bi_niv alpha_niv_bi c_cdi_nid c_nid_cdi
    n_cdi_nid n_nid_cdi alpha_cdi_nid alpha_nid_cdi c_cdi_niv c_niv_cdi n_cdi_niv n_niv_cdi alpha_cdi_niv alpha_niv_cdi
    c_nid_niv c_niv_nid n_nid_niv n_niv_nid alpha_nid_niv alpha_niv_nid r n_t alpha_t r_v n_v alpha_v potential PSR_0
    PSR_1 PSR_2 PSR_3 PSR_4 R_0 R_1 R_2 R_3 R_4 V_0 V_1 V_2 V_3 V_4 HSR_0 HSR_1 HSR_2 HSR_3 HSR_4 H_0 H_1 H_2 H_3 H_4
    phi_end full_potential Vparam0 Vparam1 Vparam2 Vparam3 Vparam4 ln_aH_ratio N_star inflation_behavior k1 k2 P_{RR}^1
    P_{RR}^2 P_{II}^1 P_{II}^2 P_{RI}^1 |P_{RI}^2| special~iso command custom1 custom2 custom3 custom4 custom5 custom6
    custom7 custom8 custom9 custom10 l_max_scalars l_max_lss l_max_vectors l_max_tensors selection selection_mean
    selection_width selection_bias selection_magnification_bias non_diagonal dNdz_selection dNdz_evolution P_k_max_h/Mpc
    P_k_max_1/Mpc primordial_P_k_max_h/Mpc primordial_P_k_max_1/Mpc z_pk z_max_pk lensing A_L lcmb_rescale lcmb_tilt
    lcmb_pivot want_lcmb_full_limber sd_branching_approx sd_PCA_size sd_detector_name sd_detector_file
    sd_detector_nu_min sd_detector_nu_max sd_detector_nu_delta sd_detector_bin_number sd_detector_delta_Ic
    sd_only_exotic sd_include_g_distortion sd_add_y sd_add_mu include_SZ_effect sd_reio_type k_scalar_min_tau0
    k_scalar_max_tau0_over_l_max k_scalar_step_sub k_scalar_step_super k_scalar_step_transition
    k_scalar_k_per_decade_for_pk k_scalar_k_per_decade_for_bao k_scalar_bao_center k_scalar_bao_width
    k_step_trans_scalars k_step_trans_tensors k_step_trans q_linstep_trans q_logstep_trans bias s_bias
    l_switch_limber_for_cl_density_over_z headers format write_background write~background write_thermodynamics
    write~thermodynamics k_output_values write_primordial write~primordial write_exotic_injection write~exotic~injection
    write_noninjection write~noninjection write_distortions write~distortions background_verbose thermodynamics_verbose
    hyrec_verbose perturbations_verbose transfer_verbose primordial_verbose harmonic_verbose fourier_verbose
    lensing_verbose distortions_verbose output_verbose write_parameters write~parameters write_warnings write~warnings
    special_iso tol_perturb_integration recfast_Nz0 perturb_sampling_stepsize perturb_integration_stepsize
    spectra_verbose nonlinear_verbose thermodynamics_Nz recfast_z_initial a_today on~the~spot write~heating
    selection_file annihilation_variation annihilation_z annihilation_zmax annihilation_zmin annihilation_f_halo
    annihilation_z_halo
""",
    obsolete={key: functools.partial(_of_class_2, *each) for key, each in _SUCCESSORS.items()},
    # Of CLASS 2, AxiCLASS, CLASS_EDE, TriggerCLASS and hi_class
    foreign="""
    annihilation decay Omega_idm_dr omega_idm_dr f_idm_dr Omega_idr
    scf_potential m_axion f_axion log10_f_axion log10_m_axion theta_axion n_axion Omega0_axion fraction_axion_ac
    log10_fraction_axion_ac log10_axion_ac fraction_fld_ac Omega_fld_ac omega_fld N_eff_fld ede_parametrization a_c
    log10_a_c n_pheno_axion DMDE_interaction fEDE log10z_c thetai_scf n_scf CC_scf log10f_scf log10m_scf f_NEDE
    z_decay_NEDE Omega_NEDE Omega_smg gravity_model expansion_model parameters_smg expansion_smg
""",
    species=r"[Oo]mega0?_\w+",
)
