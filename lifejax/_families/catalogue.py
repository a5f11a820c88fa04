"""Where each registered family is defined, as ``module:class``. Listing one here puts it under test."""

CATALOGUE = {
    "weibull": "weibull:Weibull",
    "gamma": "gamma:Gamma",
    "exponential": "exponential:Exponential",
    "rayleigh": "rayleigh:Rayleigh",
    "maxwell": "maxwell:Maxwell",
    "maxwell_theta": "maxwell:MaxwellTheta",
    "rtgle": "rtgle:RTGLE",
    "linear_exponential": "linear_exponential:LinearExponential",
    "generalized_linear_exponential": "linear_exponential:GeneralizedLinearExponential",
    "rt_exponential": "record_submodels:RTExponential",
    "rt_rayleigh": "record_submodels:RTRayleigh",
    "rt_weibull": "record_submodels:RTWeibull",
    "rt_linear_exponential": "record_submodels:RTLinearExponential",
}
