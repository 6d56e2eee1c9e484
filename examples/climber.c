/* A hill climber for psplib-energy, to copy as the start of your own solver.
 *
 *     cc -O2 -o climber climber.c
 *     psplib-energy solve j30 --command "./climber {instance} {seconds} {seed}" \
 *         --time-limit 1
 *
 * Each job has a mode and a random priority, which the serial scheme turns into a
 * schedule. A step redraws them for a few jobs, and is kept unless it is worse.
 * The cost is makespan * energy, where energy is the resource N 1, if there is one.
 * Deadlines, quotas and tariffs are not read.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { JOBS = 500, MODES = 10, RESOURCES = 16, PERIODS = 20000 };

typedef struct { int duration, need[RESOURCES]; } Mode;
typedef struct { int modes, successors, successor[JOBS]; Mode mode[MODES]; } Job;
typedef struct { int mode[JOBS], priority[JOBS], start[JOBS]; double cost; } Plan;

static int jobs, horizon, renewables, resources, available[RESOURCES];
static Job job[JOBS];
static int used[PERIODS][RESOURCES];
static const double INFEASIBLE = 1e15;

static void require(int condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "%s\n", complaint);
        exit(1);
    }
}

static int number(FILE *file) {
    int value;
    require(fscanf(file, "%d", &value) == 1, "a number is missing");
    return value;
}

/* Read on to the line with `title` and `more` lines; return the number after its colon. */
static int seek(FILE *file, const char *title, int more) {
    char line[1000];
    do require(fgets(line, sizeof line, file) != NULL, "this is no PSPLIB file");
    while (!strstr(line, title));
    int value = atoi(strchr(line, ':') + 1);
    while (more--) require(fgets(line, sizeof line, file) != NULL, "the file is cut off");
    return value;
}

static void read_instance(FILE *file) {
    jobs = seek(file, "jobs (incl.", 0);
    horizon = seek(file, "horizon", 0);
    renewables = seek(file, "- renewable", 0);
    resources = renewables + seek(file, "- nonrenewable", 0);
    require(jobs <= JOBS && horizon < PERIODS && resources <= RESOURCES, "too large");

    seek(file, "PRECEDENCE RELATIONS:", 1);
    for (int j = 0; j < jobs; j++) {
        number(file); /* the job's own */
        job[j].modes = number(file);
        job[j].successors = number(file);
        require(job[j].modes <= MODES, "too many modes");
        for (int s = 0; s < job[j].successors; s++) job[j].successor[s] = number(file) - 1;
    }
    seek(file, "REQUESTS/DURATIONS:", 2);
    for (int j = 0; j < jobs; j++) {
        number(file);
        for (int m = 0; m < job[j].modes; m++) {
            number(file); /* the mode's own */
            job[j].mode[m].duration = number(file);
            for (int r = 0; r < resources; r++) job[j].mode[m].need[r] = number(file);
        }
    }
    seek(file, "RESOURCEAVAILABILITIES:", 1);
    for (int r = 0; r < resources; r++) available[r] = number(file);
}

static int fits(const Mode *mode, int start) {
    for (int t = start; t < start + mode->duration; t++)
        for (int r = 0; r < renewables; r++)
            if (used[t][r] + mode->need[r] > available[r]) return 0;
    return 1;
}

/* The serial scheme: the eligible job of the highest priority starts as early as it fits. */
static int schedule(Plan *plan) {
    int waits_for[JOBS] = {0};
    memset(used, 0, (horizon + 1) * sizeof used[0]);
    memset(plan->start, 0, sizeof plan->start);
    for (int j = 0; j < jobs; j++)
        for (int s = 0; s < job[j].successors; s++) waits_for[job[j].successor[s]]++;

    for (int step = 0; step < jobs; step++) {
        int next = -1;
        for (int j = 0; j < jobs; j++)
            if (waits_for[j] == 0 && (next < 0 || plan->priority[j] > plan->priority[next]))
                next = j;
        waits_for[next] = -1;

        const Mode *mode = &job[next].mode[plan->mode[next]];
        while (!fits(mode, plan->start[next])) plan->start[next]++;
        int finish = plan->start[next] + mode->duration;
        for (int t = plan->start[next]; t < finish; t++)
            for (int r = 0; r < renewables; r++) used[t][r] += mode->need[r];
        for (int s = 0; s < job[next].successors; s++) {
            int successor = job[next].successor[s];
            waits_for[successor]--;
            if (plan->start[successor] < finish) plan->start[successor] = finish;
        }
    }
    return plan->start[jobs - 1];
}

/* Modes that need more than there is cost INFEASIBLE plus the excess. */
static double evaluate(Plan *plan) {
    double excess = 0, energy = 1;
    for (int r = 0; r < resources; r++) {
        double total = 0;
        for (int j = 0; j < jobs; j++) {
            int need = job[j].mode[plan->mode[j]].need[r];
            total += need;
            if (r < renewables && need > available[r]) excess += need - available[r];
        }
        if (r >= renewables && total > available[r]) excess += total - available[r];
        if (r == renewables) energy = total;
    }
    return excess > 0 ? INFEASIBLE + excess : schedule(plan) * energy;
}

static void redraw(Plan *plan, int j) {
    plan->mode[j] = rand() % job[j].modes;
    plan->priority[j] = rand();
}

static void print(const Plan *plan) {
    printf("{\"modes\": [");
    for (int j = 0; j < jobs; j++) printf("%s%d", j ? ", " : "", plan->mode[j] + 1);
    printf("], \"starts\": [");
    for (int j = 0; j < jobs; j++) printf("%s%d", j ? ", " : "", plan->start[j]);
    printf("]}\n");
    fflush(stdout); /* a line counts when it arrives, so it must not wait in a buffer */
}

int main(int count, char **arguments) {
    require(count == 4, "usage: climber INSTANCE SECONDS SEED");
    FILE *file = fopen(arguments[1], "r");
    require(file != NULL, "cannot open the instance");
    read_instance(file);
    fclose(file);
    double seconds = atof(arguments[2]);
    srand((unsigned)strtoul(arguments[3], NULL, 10) + 1);

    Plan best = {.cost = 2 * INFEASIBLE};
    for (int j = 0; j < jobs; j++) redraw(&best, j);
    while (clock() < seconds * CLOCKS_PER_SEC) {
        Plan trial = best;
        for (int changes = 1 + rand() % 3; changes > 0; changes--)
            redraw(&trial, rand() % jobs);
        trial.cost = evaluate(&trial);
        if (trial.cost < best.cost && trial.cost < INFEASIBLE) print(&trial);
        if (trial.cost <= best.cost) best = trial;
    }
    return 0;
}
