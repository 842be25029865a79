"""What to write in place of the attributes of statsmodels' ARIMA and of arch that have no meaning here."""

_NO_STATE = "There is no state-space form, since the Kalman filter needs a finite variance. "
_ORDERS = "See the model's order, seasonal_order, trend and param_names."

MODEL = {
    "ssm k_states k_posdef state_names state_error state_regression measurement_error mle_regression "
    "time_varying_regression hamilton_representation simple_differencing selection_ma_params_idx "
    "transition_ar_params_idx initial_design initial_selection initial_state_intercept initial_transition "
    "prepare_data update": _NO_STATE + "filter(params) gives the results at given parameters.",
    "initialization initial_variance use_exact_diffuse initialize_approximate_diffuse initialize_default "
    "initialize_known initialize_statespace initialize_stationary": (
        "The likelihood conditions on the first observations; hold_back= says on how many."
    ),
    "tolerance set_conserve_memory set_filter_method set_inversion_method set_smoother_output set_stability_method": (
        _NO_STATE + "Leave the setting out."
    ),
    "simulation_smoother": _NO_STATE + "Use simulate, or the results' interpolated.",
    "transform_params untransform_params transform_jacobian handle_params": (
        "Every method takes the parameters as the summary shows them; pass them as they are."
    ),
    "polynomial_ar polynomial_ma polynomial_seasonal_ar polynomial_seasonal_ma": "Read it from the results.",
    "polynomial_trend model_orders model_names model_latex_names param_terms params_complete orig_k_diff "
    "orig_k_seasonal_diff": _ORDERS,
    "fix": "Write filter(params).",
}

RESULTS = {
    "states filter_results smoother_results filtered_state filtered_state_cov predicted_state predicted_state_cov "
    "predicted_diffuse_state_cov forecasts_error_diffuse_cov": (
        _NO_STATE
        + "Use get_prediction for one-step distributions, and simulate(anchor='end', shocks=...) for a scenario."
    ),
    "smoothed_state smoothed_state_cov smoothed_state_autocov smoothed_state_disturbance "
    "smoothed_state_disturbance_cov smoothed_measurement_disturbance smoothed_measurement_disturbance_cov "
    "scaled_smoothed_estimator scaled_smoothed_estimator_cov smoothing_error get_smoothed_decomposition": (
        _NO_STATE + "Use interpolated for the series with its gaps filled, and resid for the shocks."
    ),
    "news": "Subtract these results' forecast from that of append(new_rows).",
    "mlefit mle_settings fit_details": "See mle_retvals and method.",
    "cov_kwds": "See cov_type.",
    "specification": "Write results.model.specification.",
    "model_orders param_terms polynomial_trend": _ORDERS,
    "sigma2": "Under dist='normal' it is the square of params['scale'].",
    "plot_predict": "Write get_forecast(steps).plot().",
    "loglikelihood": "Write llf.",
    "std_err": "Write bse.",
    "param_cov": "Write cov_params().",
    "num_params": "Write df_model.",
    "convergence_flag": "Write mle_retvals['converged'].",
    "arch_lm_test": "Write test_heteroskedasticity().",
}

FORECAST = {
    "dist dist_args": "Each step has its own distribution: write distribution(h).",
    "model prediction_results": "Keep the results that made the forecast.",
    "mean": "Write predicted_mean.",
    "variance residual_variance": "Write var_pred_mean, the variance of the series.",
}

POOL = {
    "params bse pvalues tvalues conf_int cov_params": "Each of its members has estimates of its own; see also weights.",
    "llf aic aicc bic hqic": "An average of forecasts has no likelihood. Compare it with others by backtest().",
}
