/* A plain annealer for symmetric quadratic assignment with zero diagonals, as a speed limit.
 *
 * Usage: qap_annealer FILE MOVES HOT COLD LAYOUT SEED.
 * Prints the moves a second, and then the best permutation.
 * Layout 0 looks distances up through the permutation, as textbooks do. Layout 1 keeps them
 * permuted in padded rows, as problems/qap/encoding.py does.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define SWAP(a, b) do { int held = a; a = b; b = held; } while (0)

static uint64_t state = 88172645463325252u;
static int size, width, *flows, *distances, *place, *best_place;

static float exponentials[4096];

/* Ours accepts a rise below the temperature times a tabled exponential draw, so this does too. */
static double exponential(void) {
    state ^= state << 13, state ^= state >> 7, state ^= state << 17;
    return exponentials[state >> 52];
}

static inline int change_of(int first, int second, int permuted) {
    const int *out = flows + first * width, *in = flows + second * width;
    const int *from = distances + (permuted ? first : place[first]) * width;
    const int *to = distances + (permuted ? second : place[second]) * width;
    int change = 2 * out[second] * from[permuted ? second : place[second]];
    if (permuted)
        for (int k = 0; k < width; k++) change += (out[k] - in[k]) * (to[k] - from[k]);
    else
        for (int k = 0; k < size; k++) change += (out[k] - in[k]) * (to[place[k]] - from[place[k]]);
    return 2 * change;
}

static inline void swap(int first, int second, int permuted) {
    SWAP(place[first], place[second]);
    if (!permuted) return;
    int *rows = distances, stride = width, count = size;
    for (int k = 0; k < stride; k++) SWAP(rows[first * stride + k], rows[second * stride + k]);
    for (int k = 0; k < count; k++) SWAP(rows[k * stride + first], rows[k * stride + second]);
}

static void anneal(long cost, long moves, double hot, double cold, int permuted) {
    long best = cost;
    int first = 0, second = 0;
    double temperature = hot, factor = pow(cold / hot, 1.0 / moves);
    for (long move = 0; move < moves; move++, temperature *= factor) {
        if (++second == size) first = first + 2 < size ? first + 1 : 0, second = first + 1;
        int change = change_of(first, second, permuted);
        if (change <= temperature * exponential()) {
            swap(first, second, permuted);
            if ((cost += change) < best) best = cost, memcpy(best_place, place, size * sizeof(int));
        }
    }
}

static int *read_matrix(FILE *file) {
    int *matrix = aligned_alloc(64, size * width * sizeof(int));
    for (int at = 0; at < size * width; at++) {
        matrix[at] = 0;
        if (at % width < size && fscanf(file, "%d", matrix + at) != 1) exit(2);
    }
    return matrix;
}

int main(int count, char **arguments) {
    FILE *file = count == 7 ? fopen(arguments[1], "r") : NULL;
    if (!file || fscanf(file, "%d", &size) != 1) return 2;
    width = (size + 15) / 16 * 16;
    flows = read_matrix(file), distances = read_matrix(file), place = malloc(size * sizeof(int));
    long cost = 0, moves = atol(arguments[2]);
    best_place = malloc(size * sizeof(int));
    state += 0x9e3779b97f4a7c15u * atol(arguments[6]);
    for (int at = 0; at < size; at++) place[at] = best_place[at] = at;
    for (int at = 0; at < size * width; at++) cost += (long)flows[at] * distances[at];
    for (int at = 0; at < 4096; at++) exponentials[at] = -log((at + 0.5) / 4096);
    clock_t began = clock();
    anneal(cost, moves, atof(arguments[3]), atof(arguments[4]), atoi(arguments[5]));
    printf("%.0f\n", moves / ((double)(clock() - began) / CLOCKS_PER_SEC));
    for (int at = 0; at < size; at++) printf("%d\n", best_place[at]);
    return 0;
}
