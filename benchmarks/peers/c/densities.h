/* The densities of laws.go and axes.go, each with its gradient or its logarithm if a method
 * that applies to it can use them. */

static double normal_log(const double *x) {
    double sum = 0;
    for (int k = 0; k < dim; k++) sum += x[k] * x[k];
    return -sum / 2;
}

static void normal_log_gradient(double *gradient, const double *x) {
    for (int k = 0; k < dim; k++) gradient[k] = -x[k];
}

static double normal(const double *x) { return exp(normal_log(x)); }

static double bimodal(const double *x) {
    double a = x[0] + 2, b = x[0] - 3;
    return exp(-a * a / 2) + 0.5 * exp(-2 * b * b);
}

static double banana(const double *x) {
    double bend = x[1] - x[0] * x[0] / 2;
    return exp(-x[0] * x[0] / 2 - 2 * bend * bend);
}

static double camel(const double *x) {
    double a = 0, b = 0;
    for (int k = 0; k < dim; k++) {
        a += (x[k] - 1.0 / 3) * (x[k] - 1.0 / 3);
        b += (x[k] - 2.0 / 3) * (x[k] - 2.0 / 3);
    }
    return exp(-100 * a) + exp(-100 * b);
}

static double poisson(const double *k) { return exp(*k * log(20) - 20 - lgamma(*k + 1)); }

static double zipf(const double *k) { return 1 / *k; }

static double jagged(const double *k) { return 1 + fmod(*k * *k * *k, 101); }

static const struct density {
    const char *name;
    double (*value)(const double *x);
    double (*log)(const double *x); /* only if log-concave */
    void (*log_gradient)(double *gradient, const double *x);
} densities[] = {
    {"normal", normal, normal_log, normal_log_gradient},
    {"bimodal", bimodal, NULL, NULL},
    {"banana", banana, NULL, NULL},
    {"camel", camel, NULL, NULL},
    {"poisson", poisson, NULL, NULL},
    {"zipf", zipf, NULL, NULL},
    {"jagged", jagged, NULL, NULL},
};
