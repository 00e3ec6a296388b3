"""The solver of an exported model: sparse LU, Newton's method and continuation, in C.

The kernel compiles one order of pivots into its step, and compiles another where that one fails.
Exported code cannot, so it pivots as it runs, and only prefers the order found at export.
"""

from dataclasses import asdict
from string import Template

import casadi
from scipy import sparse

from unitops.exporting.c_source import c_array, c_function
from unitops.kernel import (
    BOUND_MARGIN,
    ITERATIONS,
    STEP_CONTROL,
    STEP_TOLERANCE,
    Kernel,
    choose_pivots,
    equilibrated,
    sparse_jacobian,
)

# Room in the factors for other pivots, as a multiple of what those at export need.
_ROOM_FOR_FILL = 3


def c_solver(kernel: Kernel) -> str:
    """The equations and their solver, to follow the arrays of starts, floors and bounds."""
    model, size = kernel.model, len(kernel.model.start)
    x, p = model.symbols()
    jacobian = casadi.Function("f", [x, p], [sparse_jacobian(model.residuals(x, p), x)])
    pattern = jacobian.sparsity_out(0)
    pivots = choose_pivots(sparse.coo_array(equilibrated(model, jacobian))) if size else []
    tables = {
        "column_start": pattern.colind(),
        "entry_row": pattern.row(),
        "preferred_row": [row for row, _ in pivots],
        "pivot_column": [column for _, column in pivots],
    }
    constants = _CONSTANTS.substitute(
        asdict(STEP_CONTROL),
        unknowns=size,
        inputs=len(model.nominal),
        entries=pattern.nnz(),
        capacity=min(size**2, _ROOM_FOR_FILL * _factor_entries(pattern, pivots)) + size + 1,
        iterations=ITERATIONS,
        tolerance=STEP_TOLERANCE,
        margin=BOUND_MARGIN,
    )
    return "\n".join(
        [
            *(c_array("static const int", k, map(str, v)) for k, v in tables.items()),
            c_function(model.residuals, "residuals"),
            c_function(jacobian, "jacobian"),
            constants + _SPARSE_LU + _NEWTON + _CONTINUATION,
        ]
    )


def _factor_entries(pattern: casadi.Sparsity, pivots: list[tuple[int, int]]) -> int:
    """The number of entries in L and U, by symbolic elimination."""
    rows: dict[int, set[int]] = {row: set() for row, _ in pivots}
    for row, column in zip(*pattern.get_triplet(), strict=True):
        rows[row].add(column)
    count = 0
    for row, column in pivots:
        upper = rows.pop(row)
        lower = [other for other in rows.values() if column in other]
        for other in lower:
            other |= upper
            other.remove(column)
        count += len(upper) + len(lower)
    return count


_CONSTANTS = Template("""\
enum { NX = $unknowns, NP = $inputs, ENTRIES = $entries, CAPACITY = $capacity };
enum { NOT_CONVERGED = 1, UNDEFINED = 2, BAD_INPUT = 3, BLOCKED = BAD_INPUT + NP };
enum { MAX_STEPS = $max_steps };
static const double TOLERANCE = $tolerance, ROUND_OFF = 1e-14, MARGIN = $margin;
static const double FIRST_STEP = $first_step, GROWTH = $growth, REDUCTION = $reduction;

/* Few full Newton steps keep to the branch of solutions. Many damped ones can cross to another. */
typedef struct { int iterations; double min_step, min_damping; int is_linear; } Strategy;
static const Strategy PLAIN = {$iterations, $min_step, 1, 0};
static const Strategy DAMPED[] = {{40, 1e-5, 1e-3, 0}, {40, 1e-5, 1e-3, 1}};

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
""")

_SPARSE_LU = """
/* Step k eliminates pivot_column[k] with row[k]. Its column of U is stored from first[k], and its
 * column of L from middle[k], both indexed by the Jacobian's rows. `weight` scales those rows. */
typedef struct {
  double value[CAPACITY], inverse[NX + 1], weight[NX + 1];
  int index[CAPACITY], first[NX + 1], middle[NX + 1], row[NX + 1], step_of[NX + 1];
  int seen[NX + 1], order[NX + 1], top;
} Factors;

/* Depth-first search, which lists the rows that step k touches in an order fit for elimination. */
static void reach(Factors *f, int row, int k) {
  const int step = f->step_of[row];
  int e;
  f->seen[row] = k;
  if (step >= 0) {
    for (e = f->middle[step]; e < f->first[step + 1]; e++) {
      if (f->seen[f->index[e]] != k) reach(f, f->index[e], k);
    }
  }
  f->order[--f->top] = row;
}

static void eliminate(const Factors *f, int step, double *column) {
  const double factor = column[f->row[step]];
  int e;
  for (e = f->middle[step]; e < f->first[step + 1]; e++) {
    column[f->index[e]] -= f->value[e] * factor;
  }
}

/* Left-looking LU (Gilbert and Peierls). The preferred pivot stands unless it is below `threshold`
 * times the largest. Fails if the matrix is singular or the factors have no room. */
static int factorise(Factors *f, const double *entries, double threshold) {
  double column[NX + 1];
  int i, k, e, used = 0;
  for (i = 0; i < NX; i++) { column[i] = 0; f->step_of[i] = f->seen[i] = -1; }
  for (k = 0; k < NX; k++) {
    double largest = 0;
    int pivot = preferred_row[k], best = -1;
    f->first[k] = used;
    f->top = NX;
    for (e = column_start[pivot_column[k]]; e < column_start[pivot_column[k] + 1]; e++) {
      if (f->seen[entry_row[e]] != k) reach(f, entry_row[e], k);
      column[entry_row[e]] = entries[e] * f->weight[entry_row[e]];
    }
    if (used + NX - f->top > CAPACITY) return 0;
    for (e = f->top; e < NX; e++) {
      if (column[i = f->order[e]] == 0) continue;
      if (f->step_of[i] >= 0) {
        eliminate(f, f->step_of[i], column);
        f->index[used] = i; f->value[used++] = column[i]; column[i] = 0;
      } else if (fabs(column[i]) > largest) {
        largest = fabs(column[best = i]);
      }
    }
    if (best < 0) return 0;
    /* If an earlier step took this step's row, that step's own row is free in exchange. */
    while (f->step_of[pivot] >= 0) pivot = preferred_row[f->step_of[pivot]];
    if (!(fabs(column[pivot]) > threshold * largest)) pivot = best;
    f->row[k] = pivot; f->step_of[pivot] = k; f->middle[k] = used;
    f->inverse[k] = 1 / column[pivot];
    column[pivot] = 0;
    for (e = f->top; e < NX; e++) {
      if (column[i = f->order[e]] == 0) continue;
      f->index[used] = i; f->value[used++] = column[i] * f->inverse[k]; column[i] = 0;
    }
  }
  f->first[NX] = used;
  return 1;
}
"""

_NEWTON = """
static double size_of(const double *x, int i) {
  return fabs(x[i]) > x_floor[i] ? fabs(x[i]) : x_floor[i];
}

static double scaled_norm(const double *change, const double *x) {
  double sum = 0;
  int i;
  for (i = 0; i < NX; i++) {
    const double scaled = change[i] / size_of(x, i);
    sum += scaled * scaled;
  }
  return sqrt(sum);
}

/* The Jacobian's entries, and weights that measure each row against its largest term. */
static int weigh(const double *x, const double *p, double *entries, double *weight) {
  int i, e;
  call(jacobian, x, p, entries, 0);
  for (i = 0; i < NX; i++) weight[i] = 1e-300;
  for (i = 0; i < NX; i++) {
    for (e = column_start[i]; e < column_start[i + 1]; e++) {
      const double term = fabs(entries[e]) * size_of(x, i);
      if (!isfinite(term)) return 0;
      if (term > weight[entry_row[e]]) weight[entry_row[e]] = term;
    }
  }
  for (i = 0; i < NX; i++) weight[i] = 1 / weight[i];
  return 1;
}

static int linearise(Factors *f, const double *x, const double *p) {
  double entries[ENTRIES + 1];
  if (!weigh(x, p, entries, f->weight)) return 0;
  return factorise(f, entries, 1e-3) || factorise(f, entries, 1e-9);
}

/* Sets change to -F(x) over the factorised Jacobian, and returns the norm of the scaled F(x). */
static double correction(const Factors *f, const double *x, const double *p, double *change) {
  double work[NX + 1], sum = 0;
  int k, e;
  call(residuals, x, p, work, 0);
  for (k = 0; k < NX; k++) { work[k] *= -f->weight[k]; sum += work[k] * work[k]; }
  for (k = 0; k < NX; k++) eliminate(f, k, work);
  for (k = NX - 1; k >= 0; k--) {
    const double found = change[pivot_column[k]] = work[f->row[k]] * f->inverse[k];
    for (e = f->first[k]; e < f->middle[k]; e++) work[f->index[e]] -= f->value[e] * found;
  }
  return sqrt(sum);
}

/* Fraction-to-the-boundary rule: a correlation may be singular on a bound. */
static void advance(const double *x, const double *change, double length, double *to) {
  int i;
  for (i = 0; i < NX; i++) {
    const double low = (1 - MARGIN) * lower[i] + MARGIN * x[i];
    const double high = (1 - MARGIN) * upper[i] + MARGIN * x[i];
    const double target = x[i] + length * change[i];
    to[i] = target < low ? low : target > high ? high : target;
  }
}

/* A Newton step, then the simplified correction with the same factors. Returns the error.
 * The step is shortened until the residuals or the correction shrink, down to `min_damping`. */
static NO_INLINE double iterate(double *x, const double *p, double min_damping) {
  Factors f;
  double full[NX + 1], trial[NX + 1], simplified[NX + 1];
  double before, after, left, length = 1;
  if (!linearise(&f, x, p) || !isfinite(before = correction(&f, x, p, full))) return NAN;
  for (;; length /= 3) {
    advance(x, full, length, trial);
    after = correction(&f, trial, p, simplified);
    if (length / 3 < min_damping || after < fmax(before, ROUND_OFF)) break;
    if (scaled_norm(simplified, x) < scaled_norm(full, x)) break;
  }
  left = scaled_norm(simplified, trial);
  if (left < 0.5 * scaled_norm(full, trial)) advance(trial, simplified, 1, x);
  else copy(x, trial, NX);
  /* In a far larger design, round-off alone can exceed the floor of an unknown near zero. */
  return after < ROUND_OFF && isfinite(left) ? after : hypot(left, after);
}

/* An infinite slope on a bound makes any residual look small, so weigh them further in. */
static NO_INLINE int holds_near_bounds(const double *x, const double *p) {
  double inside[NX + 1], errors[NX + 1], weight[NX + 1], entries[ENTRIES + 1];
  int i, is_near = 0;
  for (i = 0; i < NX; i++) {
    const double gap = TOLERANCE * size_of(x, i);
    inside[i] = x[i] + (x[i] < lower[i] + gap ? gap : x[i] > upper[i] - gap ? -gap : 0);
    is_near |= inside[i] != x[i];
  }
  if (!is_near || !weigh(inside, p, entries, weight)) return 1;
  call(residuals, x, p, errors, 0);
  for (i = 0; i < NX; i++) if (!(fabs(errors[i]) * weight[i] < TOLERANCE)) return 0;
  return 1;
}

static int newton(double *x, const double *p, const Strategy *how) {
  int i;
  for (i = 0; i < how->iterations; i++) {
    const double error = iterate(x, p, how->min_damping);
    if (!isfinite(error)) return 0;
    if (error < TOLERANCE && holds_near_bounds(x, p)) return 1;
  }
  return 0;
}

/* In a far smaller design the floors hide errors, so go on until the unknowns stop moving. */
static void refine(double *x, const double *p) {
  double next[NX + 1];
  int count, i, is_moving = 0;
  for (i = 0; i < NX; i++) is_moving |= fabs(x[i]) < fmin(x_floor[i], 0.01 * fabs(start[i]));
  for (count = 0; is_moving && count < 4; count++) {
    copy(next, x, NX);
    if (!(iterate(next, p, 1) < TOLERANCE)) return;
    for (i = is_moving = 0; i < NX; i++) is_moving |= fabs(next[i] - x[i]) > TOLERANCE * fabs(x[i]);
    copy(x, next, NX);
  }
}
"""

_CONTINUATION = """
/* Geometrically where the signs agree, as sizes and flows span decades. To or from zero the path
 * is a fourth power, which passes the decades on the way. */
static void interpolate(const double *from, const double *to, double fraction, int is_linear,
                        double *p) {
  int i;
  for (i = 0; i < NP; i++) {
    const double linear = from[i] + fraction * (to[i] - from[i]);
    if (fraction >= 1 || from[i] == to[i]) p[i] = to[i];
    else if (is_linear) p[i] = linear;
    else if (from[i] * to[i] > 0) p[i] = from[i] * pow(to[i] / from[i], fraction);
    else if (to[i] == 0) p[i] = from[i] * pow(1 - fraction, 4);
    else p[i] = from[i] == 0 ? to[i] * pow(fraction, 4) : linear;
  }
}

/* Ratio test: the first bound that the Newton step for these inputs would cross. */
static NO_INLINE int blocking_bound(const double *x, const double *p) {
  Factors f;
  double change[NX + 1], best = HUGE_VAL;
  int i, code = NOT_CONVERGED;
  if (!linearise(&f, x, p)) return code;
  correction(&f, x, p, change);
  for (i = 0; i < NX; i++) {
    const int side = change[i] > 0;
    const double ratio = ((side ? upper[i] : lower[i]) - x[i]) / change[i];
    const double rank = ratio + !explains[2 * i + side];
    if (fabs(change[i]) > TOLERANCE * size_of(x, i) && ratio < 1 && rank < best) {
      best = rank;
      code = BLOCKED + 2 * i + side;
    }
  }
  return code;
}

/* Natural-parameter continuation of x, the solution for the inputs `from`, to that for `to`. */
static int continuation(double *x, const double *from, const double *to, const Strategy *how) {
  double trial[NX + 1], p[NP + 1], done = 0, step_size = FIRST_STEP;
  int count;
  for (count = 0; count < MAX_STEPS && done < 1 && step_size >= how->min_step; count++) {
    const double lambda = fmin(done + step_size, 1);
    int converged;
    interpolate(from, to, lambda, how->is_linear, p);
    copy(trial, x, NX);
    converged = newton(trial, p, how);
    step_size = (lambda - done) * (converged ? GROWTH : REDUCTION);
    if (converged) { copy(x, trial, NX); done = lambda; }
  }
  if (done >= 1) { refine(x, to); return 0; }
  interpolate(from, to, done + 10 * how->min_step, how->is_linear, p);
  return blocking_bound(x, p);
}

/* Tries each strategy from the solution at export. A failure has the first cause that was found. */
static int search(double *x, const double *from, const double *to) {
  int i, cause = NOT_CONVERGED;
  for (i = 0; i < 3; i++) {
    int code;
    copy(x, start, NX);
    if (!(code = continuation(x, from, to, i ? &DAMPED[i - 1] : &PLAIN))) return 0;
    if (cause == NOT_CONVERGED) cause = code;
  }
  return cause;
}
"""
