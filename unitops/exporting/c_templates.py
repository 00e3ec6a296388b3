"""The fixed parts of an exported model."""

from string import Template

HEADER = Template("""\
/* $title, exported by unitops.
 *
 * C99 that needs only the maths library. It keeps no global state and allocates nothing, so any
 * number of threads may call it. Every value that is not listed as an input is a constant.
 */
#ifndef ${NAME}_H
#define ${NAME}_H
#ifdef __cplusplus
extern "C" {
#endif

/* Positions in the array of inputs, each with its unit and its value at export. */
enum {
$inputs  ${NAME}_INPUTS = $input_count
};

/* Positions in the array of outputs. */
enum {
$outputs  ${NAME}_OUTPUTS = $output_count
};

/* Positions in the array of flags: the ranges of the correlations and the physical margins. */
enum {
$limits  ${NAME}_LIMITS = $limit_count
};

enum { ${NAME}_STATE_SIZE = $state_size };

extern const char *const ${name}_input_names[];
extern const char *const ${name}_output_names[];
extern const char *const ${name}_limit_names[];
extern const double ${name}_default_inputs[];

/* Solves the model. Returns 0, or a code for ${name}_message; the outputs are then NaN.
 *
 * breached: NULL, or ${NAME}_LIMITS flags, each set to 1 where the solution passes that limit.
 * state:    NULL, or ${NAME}_STATE_SIZE doubles, first set by ${name}_reset. It carries the last
 *           solution from call to call, which makes nearby points faster. A failure keeps it.
 */
int ${name}_solve(const double *inputs, double *outputs, int *breached, double *state);

/* Sets a state to the solution at export. */
void ${name}_reset(double *state);

/* Why a solve failed. */
const char *${name}_message(int code);

#ifdef __cplusplus
}
#endif
#endif
""")

SOLVER = Template("""
enum { NX = $unknowns, NP = ${NAME}_INPUTS, NOT_CONVERGED = 1, UNDEFINED = 2, BAD_INPUT = 3 };
enum { BLOCKED = BAD_INPUT + NP, VIOLATED = BLOCKED + 2 * NX, CODES = VIOLATED + $slacks };

static void call(void (*f)(const double **, double **), const double *x, const double *p,
                 double *first, double *second) {
  const double *arg[2];
  double *res[2];
  arg[0] = x; arg[1] = p; res[0] = first; res[1] = second;
  f(arg, res);
}

static void copy(double *to, const double *from, int count) {
  int i;
  for (i = 0; i < count; i++) to[i] = from[i];
}

/* Interpolates the inputs: geometrically where the signs agree, and else linearly. */
static void interpolate(const double *from, const double *to, double fraction, double *p) {
  int i;
  for (i = 0; i < NP; i++) {
    if (fraction >= 1) p[i] = to[i];
    else if (from[i] * to[i] > 0) p[i] = from[i] * pow(to[i] / from[i], fraction);
    else p[i] = from[i] + fraction * (to[i] - from[i]);
  }
}

static int newton(double *x, const double *p) {
  double next[NX + 1], error;
  int i;
  for (i = 0; i < $iterations; i++) {
    call(step, x, p, next, &error);
    if (!isfinite(error)) return 0;
    copy(x, next, NX);
    if (error < $tolerance) return 1;
  }
  return 0;
}

/* Ratio test: the first bound that the Newton step for these inputs would cross. */
static int blocking_bound(const double *x, const double *p) {
  double target[NX + 1], best = HUGE_VAL;
  int i, code = NOT_CONVERGED;
  call(undamped_step, x, p, target, 0);
  for (i = 0; i < NX; i++) {
    const double change = target[i] - x[i];
    const int side = change > 0;
    const double ratio = ((side ? upper[i] : lower[i]) - x[i]) / change;
    const double rank = ratio + !explains[2 * i + side];
    if (fabs(change) > $tolerance * fmax(fabs(x[i]), x_floor[i]) && ratio < 1 && rank < best) {
      best = rank;
      code = BLOCKED + 2 * i + side;
    }
  }
  return code;
}

/* Natural-parameter continuation of x, the solution for the inputs `from`, to that for `to`. */
static int continuation(double *x, const double *from, const double *to) {
  double trial[NX + 1], p[NP + 1], done = 0, step_size = $first_step;
  int count;
  for (count = 0; count < $max_steps && done < 1 && step_size >= $min_step; count++) {
    const double lambda = fmin(done + step_size, 1);
    int converged;
    interpolate(from, to, lambda, p);
    copy(trial, x, NX);
    converged = newton(trial, p);
    step_size = (lambda - done) * (converged ? $growth : $reduction);
    if (converged) { copy(x, trial, NX); done = lambda; }
  }
  if (done >= 1) return 0;
  interpolate(from, to, done + 10 * $min_step, p);
  return blocking_bound(x, p);
}

static int solve_point(const double *inputs, const double *state, double *x, double *values) {
  double slack[$slacks + 1];
  int i, code = NOT_CONVERGED;
  for (i = 0; i < NP; i++) {
    const double p = inputs[i];
    if (!isfinite(p) || p < input_lower[i] || p > input_upper[i]) return BAD_INPUT + i;
  }
  if (state) { copy(x, state, NX); code = continuation(x, state + NX, inputs); }
  if (code) { copy(x, start, NX); code = continuation(x, ${name}_default_inputs, inputs); }
  if (code) return code;
  call(slacks, x, inputs, slack, 0);
  for (i = 0; i < $slacks; i++) if (!(slack[i] >= 0)) return VIOLATED + i;
  call(results, x, inputs, values, 0);
  for (i = 0; i < ${NAME}_OUTPUTS; i++) if (!isfinite(values[i])) return UNDEFINED;
  return 0;
}

int ${name}_solve(const double *inputs, double *outputs, int *breached, double *state) {
  double x[NX + 1], values[${NAME}_OUTPUTS + ${NAME}_LIMITS + 1];
  const int code = solve_point(inputs, state, x, values);
  int i;
  for (i = 0; i < ${NAME}_OUTPUTS; i++) outputs[i] = code ? NAN : values[i];
  for (i = 0; breached && i < ${NAME}_LIMITS; i++) {
    breached[i] = !code && values[${NAME}_OUTPUTS + i] != 0;
  }
  if (state && !code) { copy(state, x, NX); copy(state + NX, inputs, NP); }
  return code;
}

void ${name}_reset(double *state) {
  copy(state, start, NX);
  copy(state + NX, ${name}_default_inputs, NP);
}

const char *${name}_message(int code) {
  return code >= 0 && code < CODES ? messages[code] : "unknown code";
}
""")

EXAMPLE = Template("""\
/* Solves the exported model once, with any inputs changed as NAME=VALUE on the command line.
 *
 *   cc -O1 ${name}_example.c $name.c -lm -o example && ./example
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "$name.h"

static int set_input(double *inputs, const char *argument) {
  int i;
  for (i = 0; i < ${NAME}_INPUTS; i++) {
    const size_t length = strlen(${name}_input_names[i]);
    if (!strncmp(argument, ${name}_input_names[i], length) && argument[length] == '=') {
      char *end;
      inputs[i] = strtod(argument + length + 1, &end);
      return end != argument + length + 1 && !*end;
    }
  }
  return 0;
}

int main(int count, char **arguments) {
  double inputs[${NAME}_INPUTS + 1], outputs[${NAME}_OUTPUTS + 1];
  int breached[${NAME}_LIMITS + 1], code, i;

  for (i = 0; i < ${NAME}_INPUTS; i++) inputs[i] = ${name}_default_inputs[i];
  for (i = 1; i < count; i++) {
    if (!set_input(inputs, arguments[i])) {
      fprintf(stderr, "%s is not NAME=NUMBER with a name from $name.h\\n", arguments[i]);
      return 2;
    }
  }
  code = ${name}_solve(inputs, outputs, breached, NULL);
  if (code) {
    fprintf(stderr, "%s\\n", ${name}_message(code));
    return 1;
  }
  for (i = 0; i < ${NAME}_OUTPUTS; i++) {
    printf("%s = %.10g\\n", ${name}_output_names[i], outputs[i]);
  }
  for (i = 0; i < ${NAME}_LIMITS; i++) {
    if (breached[i]) printf("warning: outside the limit %s\\n", ${name}_limit_names[i]);
  }
  return 0;
}
""")
