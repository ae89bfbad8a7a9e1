/* The speed to beat: the paper's Algorithm 3 as it stands, and a plain forward simulation, for
 * JSQ(2) with replacement, in C with no branch in either inner loop.
 *
 * usage: baseline SERVERS LOAD DRAWS
 * prints: ns per forward event, ms per exact draw, the draws' mean queue length
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { TALLEST = 4096, FORWARD_EVENTS = 50000000, MOST_MARKS = 1 << 27 };

/* Queues by decreasing length. reach[n] counts those with n tasks or more. */
struct network {
    int *length;
    int reach[TALLEST];
};

static int servers;
static uint32_t arrival_odds;

static uint64_t random_at(uint64_t stream, uint64_t position) {
    uint64_t state = stream + position * 0xA0761D6478BD642Full;
    __uint128_t product = (__uint128_t)state * (state ^ 0xE7037ED1A0B428DBull);
    return (uint64_t)(product >> 64) ^ (uint64_t)product;
}

static int pick(uint64_t random, int count) { return (random >> 32) * count >> 32; }

static int is_arrival(uint64_t random) { return (uint32_t)random < arrival_odds; }

/* Returns the change in the number of tasks. */
static int apply(struct network *net, int rank, int arrival) {
    int before = net->length[rank], edge = net->reach[before + arrival];
    int change = arrival - ((arrival ^ 1) & (before != 0));
    net->length[edge + arrival - 1] = before + change;
    net->reach[before + arrival] = edge + change;
    return change;
}

static int better_of_two(int rank, int arrival, uint64_t random) {
    int rival = pick(random, servers) & -arrival;
    return rival > rank ? rival : rank;
}

static void reset(struct network *net, const int *lengths) {
    memset(net->reach, 0, sizeof net->reach);
    for (int i = 0; i < servers; i++)
        for (int n = lengths ? lengths[i] : 0; n >= 0; n--) net->reach[n]++;
    for (int rank = servers - 1, n = 0; rank >= 0; rank--) {
        while (net->reach[n + 1] > rank) n++;
        net->length[rank] = n;
    }
}

static struct network y, floor_copy, ceiling_copy;

static void exact_draw(double load, uint64_t key, int *marks) {
    uint64_t first = random_at(key, 1), moves = random_at(key, 2), ties = random_at(key, 3),
             choices = random_at(key, 4);
    for (int i = 0; i < servers; i++)
        floor_copy.length[i] = log1p(-ldexp(random_at(first, i) >> 11, -53)) / log(load);
    reset(&y, floor_copy.length);
    int known = 0;
    do {
        int depth = known ? 2 * known : 1;
        if (depth > MOST_MARKS) exit(1);
        for (; known < depth; known++) {
            uint64_t random = random_at(moves, known);
            int rank = pick(random, servers), level = y.length[rank];
            int change = apply(&y, rank, is_arrival(random));
            int *tied = y.reach + level + change;
            rank = tied[1] + pick(random_at(ties, known), tied[0] - tied[1]);
            marks[known] = rank << 1 | (change < 0);
        }
        reset(&floor_copy, NULL);
        memcpy(ceiling_copy.length, y.length, servers * sizeof(int));
        memcpy(ceiling_copy.reach, y.reach, sizeof y.reach);
        while (depth--) {
            int arrival = marks[depth] & 1;
            int rank = better_of_two(marks[depth] >> 1, arrival, random_at(choices, depth));
            apply(&floor_copy, rank, arrival);
            apply(&ceiling_copy, rank, arrival);
        }
    } while (memcmp(floor_copy.length, ceiling_copy.length, servers * sizeof(int)));
}

int main(int argc, char **argv) {
    if (argc != 4) return 2;
    servers = atoi(argv[1]);
    double load = atof(argv[2]), tasks = 0;
    int draws = atoi(argv[3]), *marks = malloc(MOST_MARKS * sizeof(int));
    arrival_odds = ldexp(load / (1 + load), 32);
    y.length = calloc(servers, sizeof(int));
    floor_copy.length = calloc(servers, sizeof(int));
    ceiling_copy.length = calloc(servers, sizeof(int));

    clock_t start = clock();
    for (int draw = 1; draw <= draws; draw++) {
        exact_draw(load, random_at(0x2545F4914F6CDD1Dull, draw), marks);
        for (int n = 1; floor_copy.reach[n]; n++) tasks += floor_copy.reach[n];
    }
    clock_t drawn = clock();
    uint64_t moves = random_at(1, 1), choices = random_at(1, 2);
    for (int event = 0; event < FORWARD_EVENTS; event++) {
        uint64_t random = random_at(moves, event);
        int arrival = is_arrival(random);
        apply(&floor_copy, better_of_two(pick(random, servers), arrival, random_at(choices, event)), arrival);
    }
    double tick = 1.0 / CLOCKS_PER_SEC;
    printf("%.3f %.5f %.5f\n", (clock() - drawn) * tick * 1e9 / FORWARD_EVENTS,
           (drawn - start) * tick * 1e3 / draws, tasks / servers / draws);
    return floor_copy.length[0] >= TALLEST; /* Keeps the forward loop from being optimised away. */
}
