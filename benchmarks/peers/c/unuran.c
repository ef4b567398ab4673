/* UNU.RAN's universal methods. Beside those of harness.h, the arguments are
 *
 *   density=NAME            one of densities.h
 *   min=, max=, mode=, centre=, mass=   hints; lists have commas
 *   method=TEXT             a method and its settings, in UNU.RAN's string language
 *   discrete=1              give the density's table at the whole numbers from min to max
 *   log=1                   give the log density, not the density
 *   unbounded=1             withhold the box, and draw again when outside it
 *   slopes=                 TABL's monotone stretches, each from its high end
 *   r=, v=, umin=, umax=    VNROU's bounding rectangle
 *   pool=N                  do not sample, but invert the middles of N equal parts of (0, 1),
 *                           shuffled, again and again; N is a power of two
 */
#include <unuran.h>

#include "harness.h"

#include "densities.h"

static const struct density *f;
static const char *method;
static int use_log, unbounded, discrete, slope_ends;
static double min[MAX_LIST], max[MAX_LIST], mode[MAX_LIST], centre[MAX_LIST], mass;
static double slopes[MAX_LIST], umin[MAX_LIST], umax[MAX_LIST], r, v;

static double *pool;
static long pool_size, inverted;

static UNUR_URNG *source;
static UNUR_GEN *generator;
static char complaint[200] = "no reason given";

static double pdf1(double x, const UNUR_DISTR *d) { return evaluations++, f->value(&x); }
static double logpdf1(double x, const UNUR_DISTR *d) { return evaluations++, f->log(&x); }
static double pdf(const double *x, UNUR_DISTR *d) { return evaluations++, f->value(x); }
static double logpdf(const double *x, UNUR_DISTR *d) { return evaluations++, f->log(x); }

static int dlogpdf(double *gradient, const double *x, UNUR_DISTR *d) {
    evaluations++;
    f->log_gradient(gradient, x);
    return UNUR_SUCCESS;
}

static double dlogpdf1(double x, const UNUR_DISTR *d) {
    double slope;
    dlogpdf(&slope, &x, NULL);
    return slope;
}

static double dpdf1(double x, const UNUR_DISTR *d) { return dlogpdf1(x, d) * f->value(&x); }

static void remember(const char *id, const char *file, int line, const char *kind, int code, const char *reason) {
    snprintf(complaint, sizeof complaint, "%s", reason && *reason ? reason : unur_get_strerror(code));
}

static void must(int status) {
    if (status != UNUR_SUCCESS) fail(complaint);
}

static UNUR_DISTR *univariate(void) {
    UNUR_DISTR *d = unur_distr_cont_new();
    must(use_log ? unur_distr_cont_set_logpdf(d, logpdf1) : unur_distr_cont_set_pdf(d, pdf1));
    if (f->log) must(use_log ? unur_distr_cont_set_dlogpdf(d, dlogpdf1) : unur_distr_cont_set_dpdf(d, dpdf1));
    must(unur_distr_cont_set_domain(d, min[0], max[0]));
    must(unur_distr_cont_set_mode(d, mode[0]));
    must(unur_distr_cont_set_center(d, centre[0]));
    must(unur_distr_cont_set_pdfarea(d, mass));
    return d;
}

static UNUR_DISTR *tabulated(void) {
    const int count = (int)(max[0] - min[0]) + 1;
    double *weights = calloc(count, sizeof *weights);
    if (!weights) fail("out of memory");
    for (int i = 0; i < count; i++) weights[i] = pdf1(min[0] + i, NULL);
    UNUR_DISTR *d = unur_distr_discr_new();
    must(unur_distr_discr_set_domain(d, (int)min[0], (int)max[0]));
    must(unur_distr_discr_set_pv(d, weights, count));
    free(weights);
    return d;
}

static UNUR_DISTR *multivariate(void) {
    UNUR_DISTR *d = unur_distr_cvec_new(dim);
    must(use_log ? unur_distr_cvec_set_logpdf(d, logpdf) : unur_distr_cvec_set_pdf(d, pdf));
    if (use_log) must(unur_distr_cvec_set_dlogpdf(d, dlogpdf));
    if (!unbounded) must(unur_distr_cvec_set_domain_rect(d, min, max));
    must(unur_distr_cvec_set_mode(d, mode));
    must(unur_distr_cvec_set_center(d, centre));
    must(unur_distr_cvec_set_pdfvol(d, mass));
    return d;
}

static void set_up(void) {
    UNUR_DISTR *d = discrete ? tabulated() : dim == 1 ? univariate() : multivariate();
    struct unur_slist *scratch = NULL;
    UNUR_PAR *p = _unur_str2par(d, method, &scratch);
    if (!p) fail(complaint);
    if (slope_ends) must(unur_tabl_set_slopes(p, slopes, slope_ends / 2));
    if (v > 0) {
        must(unur_vnrou_set_r(p, r));
        must(unur_vnrou_set_v(p, v));
        must(unur_vnrou_set_u(p, umin, umax));
    }
    if (!(generator = unur_init(p))) fail(complaint);
    _unur_slist_free(scratch);
    unur_distr_free(d);
}

static void tear_down(void) { unur_free(generator); }

static int outside(const double *x) {
    int out = 0;
    for (int k = 0; k < dim; k++) out |= (x[k] < min[k]) | (x[k] > max[k]);
    return out;
}

static void fill(double *points, long count) {
    UNUR_GEN *g = generator;
    if (pool) {
        const double *p = pool;
        long next = inverted, mask = pool_size - 1;
        for (long i = 0; i < count; i++) points[i] = unur_pinv_eval_approxinvcdf(g, p[next++ & mask]);
        inverted = next;
        return;
    }
    if (discrete) {
        for (long i = 0; i < count; i++) points[i] = unur_sample_discr(g);
        return;
    }
    if (dim == 1) {
        for (long i = 0; i < count; i++) points[i] = unur_sample_cont(g);
        return;
    }
    for (long i = 0; i < count; i++, points += dim) {
        do unur_sample_vec(g, points);
        while (unbounded && outside(points));
    }
}

static void shuffle_pool(void) {
    if (!(pool = calloc(pool_size, sizeof *pool))) fail("out of memory");
    for (long i = 0; i < pool_size; i++) {
        long j = next_word() % (i + 1);
        pool[i] = pool[j];
        pool[j] = (i + 0.5) / pool_size;
    }
}

/* Reads a list argument and returns its length. */
static int list(const char *name, double *values) {
    int n = 0;
    char *end;
    for (const char *s = text(name); s && *s && n < MAX_LIST; s = end + (*end == ',')) values[n++] = strtod(s, &end);
    return n;
}

int main(int argc, char **argv) {
    read_arguments(argv);
    for (size_t i = 0; i < sizeof densities / sizeof *densities; i++)
        if (text("density") && strcmp(text("density"), densities[i].name) == 0) f = &densities[i];
    method = text("method");
    use_log = number("log"), unbounded = number("unbounded"), discrete = number("discrete");
    if (!f || !method || (use_log && !f->log)) fail("give a density and a method that suit each other");
    list("min", min), list("max", max), list("mode", mode), list("centre", centre);
    list("umin", umin), list("umax", umax);
    slope_ends = list("slopes", slopes);
    mass = number("mass"), r = number("r"), v = number("v");
    if ((pool_size = (long)number("pool"))) shuffle_pool();

    unur_set_error_handler(remember);
    unur_set_default_debug(0);
    source = unur_urng_new(uniform, NULL);
    unur_set_default_urng(source);
    unur_set_default_urng_aux(source);
    return serve();
}
