/* Rank 0 tiles a density and saves the tiling. Every rank loads it and draws its
 * own stream of one seed. The ranks then check their pooled means against closed
 * forms, and that their streams are uncorrelated. From the top of the repository:
 *
 *     make
 *     mpicc examples/mpi/streams.c -Ibuild -Lbuild -Wl,-rpath,"$PWD/build" -lhypertile -lm -o build/streams
 *     mpirun -n 2 build/streams build/banana.tiling
 *
 * On a cluster, every node must see the file.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <hypertile.h>
#include <mpi.h>

enum { N = 250000 /* points a rank */, DIM = 2, SEED = 1 };

static void must(int status) {
    if (status != HYPERTILE_OK) {
        fprintf(stderr, "hypertile: %s\n", hypertile_last_error());
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    }
}

/* x is a standard normal, and y given x is normal with mean x^2/2 and variance 1/4. */
static void save_banana(const char *path) {
    const double min[DIM] = {-7, -4}, max[DIM] = {7, 29};
    hypertile_handle density, tiling;
    must(hypertile_formula("-x^2/2-2*(y-x^2/2)^2", "x,y", NULL, NULL, 0, HYPERTILE_LOGPDF, &density));
    must(hypertile_build(density, min, max, DIM, 0, &tiling));
    must(hypertile_save(tiling, path));
    must(hypertile_free(tiling));
    must(hypertile_free(density));
}

static void draw(const char *path, int rank, double *points) {
    hypertile_handle tiling, sampler;
    must(hypertile_load(path, 0, &tiling));
    must(hypertile_sampler(tiling, SEED, (uint64_t)rank, 0, &sampler));
    must(hypertile_fill(sampler, points, N, DIM));
    must(hypertile_free(sampler));
    must(hypertile_free(tiling));
}

/* Pools the ranks' sums, and says whether their mean is within five standard errors. */
static int agrees(const char *what, double sum, double mean, double variance) {
    int rank, ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    const double n = (double)N * ranks;
    const int ok = fabs(sum / n - mean) <= 5 * sqrt(variance / n);
    if (rank == 0) printf("%-28s %9.5f  exact %9.5f%s\n", what, sum / n, mean, ok ? "" : "  WRONG");
    return ok;
}

int main(int argc, char **argv) {
    static double points[N * DIM], neighbours[N * DIM];
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const char *path = argc > 1 ? argv[1] : "banana.tiling";

    if (rank == 0) save_banana(path);
    MPI_Barrier(MPI_COMM_WORLD);
    draw(path, rank, points);

    MPI_Sendrecv(points, N * DIM, MPI_DOUBLE, (rank + 1) % ranks, 0, neighbours, N * DIM, MPI_DOUBLE,
                 (rank + ranks - 1) % ranks, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    double x = 0, y = 0, cross = 0;
    for (int i = 0; i < N; i++) {
        x += points[i * DIM];
        y += points[i * DIM + 1];
        cross += points[i * DIM] * neighbours[i * DIM];
    }
    int ok = agrees("mean of x", x, 0, 1);
    ok &= agrees("mean of y", y, 0.5, 0.75);
    /* Two ranks are each other's neighbour, and so count each product twice. */
    if (ranks > 1) ok &= agrees("correlation of streams", cross, 0, ranks == 2 ? 2 : 1);

    MPI_Finalize();
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
