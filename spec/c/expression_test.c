/* Seeded random graphs, against a plain evaluator that takes one number at a time. */
#include "expression.h"

enum { LEAVES = 10, NODES = 34, RESULTS = 4, GRAPHS = 250, FIRST_STEP = 5, STEPS = 2 };

typedef struct recipe {
  int op[NODES], operands[NODES][3];
  double constants[LEAVES];
} recipe;

static uint64_t seed;

static int draw(int choices) {
  seed = seed * 6364136223846793005U + 1442695040888963407U;
  return (int)((seed >> 33) % (unsigned)choices);
}

static double plain(int op, double a, double b, double c) {
  static double (*const of_one[])(double) = {NULL, fabs, floor, ceil, sqrt, exp,  log,  log2, log10,
                                             sin,  cos,  tan,   asin, acos, atan, sinh, cosh, tanh};
  switch (op) {
  case CAS_NEG: return -a;
  case CAS_ADD: return a + b;
  case CAS_SUB: return a - b;
  case CAS_MUL: return a * b;
  case CAS_DIV: return a / b;
  case CAS_MOD: return fmod(a, b) != 0 && (a < 0) != (b < 0) ? fmod(a, b) + b : fmod(a, b);
  case CAS_FMOD: return fmod(a, b);
  case CAS_POW: return b == 2 ? a * a : pow(a, b);
  case CAS_ATAN2: return atan2(a, b);
  case CAS_MIN: return b < a ? b : a;
  case CAS_MAX: return a < b ? b : a;
  case CAS_LT: return a < b;
  case CAS_LE: return a <= b;
  case CAS_EQ: return a == b;
  case CAS_NE: return a != b;
  case CAS_NOISE: return cas_noise(a, b);
  case CAS_SELECT: return a != 0 ? b : c;
  default: return of_one[op](a);
  }
}

/* Leaves 0 to 3 are position and time, 4 and 5 channels, and the rest constants. Functions of a
 * channel are good only to rounding, which noise would magnify without bound. */
static recipe invent(bool reads_channels) {
  static const double constants[] = {1, 2, 3, -1, -2, 0.5, 0.1, -0.3, 7.25};
  static const int common[] = {CAS_MUL, CAS_MUL, CAS_ADD, CAS_SUB, CAS_DIV, CAS_NEG};
  recipe r = {0};
  for (int n = 0; n < LEAVES; ++n) r.constants[n] = constants[draw(9)];
  for (int n = LEAVES; n < NODES; ++n) {
    r.op[n] = draw(3) ? common[draw(6)] : draw(CAS_SELECT + 1);
    for (int k = 0; k < 3; ++k) {
      int operand = draw(3) ? draw(n) : n - 1 - draw(3);
      if (reads_channels && r.op[n] == CAS_NOISE) operand %= LEAVES;
      r.operands[n][k] = !reads_channels && operand / 2 == 2 ? operand - 4 : operand;
    }
  }
  return r;
}

/* With `exact`, the results pass through a remainder, which must see their very bits. */
static void build(const recipe *r, bool exact, cas_node *results) {
  cas_node nodes[NODES];
  new_graph();
  for (int n = 0; n < LEAVES; ++n)
    nodes[n] = n < 4   ? TIMES(0.125, BINARY(ADD, n < 3 ? INDEX(n) : STEP, NUMBER(0.5)))
               : n < 6 ? CHANNEL(n - 4)
                       : NUMBER(r->constants[n]);
  for (int n = LEAVES; n < NODES; ++n) {
    const int *in = r->operands[n];
    nodes[n] = cas_node_op(graph, r->op[n], nodes[in[0]], nodes[in[1]], nodes[in[2]]);
  }
  for (int n = 0; n < RESULTS; ++n)
    results[n] =
        exact ? BINARY(FMOD, nodes[NODES - 1 - n], NUMBER(INFINITY)) : nodes[NODES - 1 - n];
}

/* Each operation is off by up to `jitter`. What follows from a number so extreme that another order
 * of operations could overflow, or that the sign of a zero decides, is marked as wild. */
static void expect(const recipe *r, const int place[4], double jitter, double *values, bool *wild) {
  for (int n = 0; n < NODES; ++n) {
    const int *in = r->operands[n];
    if (n < LEAVES) {
      values[n] = n < 4   ? 0.125 * (place[n] + 0.5)
                  : n < 6 ? channels[n - 4][place[0]]
                          : r->constants[n];
      wild[n] = false;
      continue;
    }
    values[n] = plain(r->op[n], values[in[0]], values[in[1]], values[in[2]]);
    if (jitter > 0) values[n] *= 1 + jitter * (draw(2001) - 1000) / 1000;
    const int operands = 1 + (r->op[n] >= CAS_ADD) + (r->op[n] == CAS_SELECT);
    wild[n] = fabs(values[n]) > 1e60 || (values[n] != 0 && fabs(values[n]) < 1e-60) ||
              (r->op[n] == CAS_ATAN2 && values[in[0]] == 0);
    for (int k = 0; k < operands; ++k) wild[n] |= wild[in[k]];
  }
}

static int compared;

static void compare(const recipe *r, const int place[4], bool exact) {
  double values[NODES], shaken[NODES], spread[RESULTS] = {0};
  bool wild[NODES], ignored[NODES];
  expect(r, place, 0, values, wild);
  for (int n = 0; n < RESULTS; ++n) {
    const double value = values[NODES - 1 - n], result = got[n][place[0]];
    if (wild[NODES - 1 - n]) continue;
    ++compared;
    if (same(result, value) || (!exact && near(result, value, 1e-14 * fabs(value)))) continue;
    for (int trial = 0; trial < 30; ++trial) {
      expect(r, place, 1e-14, shaken, ignored);
      const double change = fabs(shaken[NODES - 1 - n] - value);
      if (!same(shaken[NODES - 1 - n], value))
        spread[n] = isnan(change) ? INFINITY : fmax(spread[n], change);
    }
    CHECK(!exact && (isinf(spread[n]) || near(result, value, spread[n])));
  }
}

/* Another block, chunk and way of hoisting must give the same bits. */
static void check_graph(bool exact) {
  const recipe r = invent(!exact);
  cas_node results[RESULTS];
  build(&r, exact, results);
  cas_layout part = whole_block();
  part.first[0] = 7, part.cells[0] = NX - 7, part.chunk = 64, part.once = draw(2);
  const runner whole = start(results, RESULTS, whole_block()),
               other = start(results, RESULTS, part);
  prepare(whole, FIRST_STEP, STEPS);
  for (int step = FIRST_STEP; step < FIRST_STEP + STEPS; ++step) {
    prepare(other, step, 1);
    for (int row = step % 2; row < NY * NZ; row += 2) {
      double first[RESULTS][PADDED];
      CHECK(run_row(whole, step, row % NY, row / NY).status == CAS_OK);
      for (int x = 0; x < NX; ++x) compare(&r, (int[]){x, row % NY, row / NY, step}, exact);
      memcpy(first, got, sizeof first);
      CHECK(run_row(other, step, row % NY, row / NY).status == CAS_OK);
      for (int n = 0; n < RESULTS * NX; ++n)
        CHECK(same(first[n / NX][n % NX], got[n / NX][n % NX]));
    }
  }
  stop(whole);
  stop(other);
}

static void test_random_graphs(void) {
  seed = 1;
  compared = 0;
  for (int n = 0; n < 2 * NX; ++n) channels[n / NX][n % NX] = (draw(4001) - 1500) / 999.7;
  for (int n = 0; n < GRAPHS; ++n) check_graph(n % 3 == 0);
  CHECK(compared > 0.9 * GRAPHS * RESULTS * NX * NY * NZ);
}

static void test_special_numbers(void) {
  static const double special[] = {0, 1, -1, 2, 5.5, -3, INFINITY, -INFINITY, NAN};
  for (int x = 0; x < NX; ++x) channels[0][x] = special[x % 9], channels[1][x] = special[x / 9 % 9];
  for (int op = 0; op <= CAS_SELECT; ++op) {
    new_graph();
    const cas_node result = cas_node_op(graph, op, CHANNEL(0), CHANNEL(1), NUMBER(4));
    CHECK(evaluate(&result, 1).status == CAS_OK);
    for (int x = 0; x < NX; ++x) {
      const double a = channels[0][x], b = channels[1][x], value = plain(op, a, b, 4);
      double folded = 0;
      CHECK(same(got[0][x], value) || near(got[0][x], value, 1e-15 * fabs(value)));
      CHECK(cas_node_is_constant(graph, cas_node_op(graph, op, NUMBER(a), NUMBER(b), NUMBER(4)),
                                 &folded));
      CHECK(same(folded, value));
    }
  }
  new_graph();
  const cas_node nothing = TIMES(0, CHANNEL(0));
  CHECK(evaluate(&nothing, 1).status == CAS_OK && got[0][1] == 0 && isnan(got[0][6]));
}

static void test_constant_powers(void) {
  static const double bases[] = {0, -0., 1, -1, 1e-9, 0.3, -2.5, 4e7, INFINITY, NAN};
  static const double powers[] = {0, 3, 8, -1, -4, 0.5, -0.5, 1.5, -1.3, 0.15, 9.5};
  for (int x = 0; x < NX; ++x) channels[0][x] = bases[x % 10];
  for (size_t n = 0; n < sizeof powers / sizeof *powers; ++n) {
    new_graph();
    const cas_node result = BINARY(POW, CHANNEL(0), NUMBER(powers[n]));
    CHECK(evaluate(&result, 1).status == CAS_OK);
    for (int x = 0; x < 10; ++x) {
      const double value = pow(bases[x], powers[n]);
      CHECK(same(got[0][x], value) || near(got[0][x] / value, 1, 3e-15));
    }
  }
}

/* The second has exponents of opposite signs, each of which would overflow by itself. */
static void test_exponentials_of_sums(void) {
  new_graph();
  const cas_node dx = BINARY(SUB, INDEX(0), TIMES(1.5, STEP)),
                 dy = BINARY(SUB, INDEX(1), NUMBER(0.3));
  const cas_node squares = BINARY(ADD, BINARY(POW, dx, NUMBER(2)), BINARY(MUL, dy, dy));
  const cas_node results[] = {TIMES(3, UNARY(EXP, BINARY(DIV, UNARY(NEG, squares), NUMBER(50)))),
                              UNARY(EXP, BINARY(SUB, BINARY(ADD, INDEX(0), NUMBER(900)),
                                                BINARY(ADD, INDEX(1), NUMBER(920))))};
  const runner r = start(results, 2, whole_block());
  prepare(r, 20, 1);
  CHECK(run_row(r, 20, 2, 0).status == CAS_OK);
  for (int x = 0; x < NX; ++x) {
    CHECK(near(got[0][x] / (3 * exp(-((x - 30) * (x - 30) + 1.7 * 1.7) / 50)), 1, 3e-14));
    CHECK(near(got[1][x] / exp(x - 22), 1, 1e-15));
  }
  stop(r);
}

static void test_long_chain(void) {
  enum { LINKS = 100000 };
  new_graph();
  cas_node sum = CHANNEL(0);
  for (int x = 0; x < NX; ++x) channels[0][x] = x;
  for (int n = 0; n < LINKS; ++n) sum = BINARY(ADD, sum, CHANNEL(0));
  CHECK(evaluate(&sum, 1).status == CAS_OK && got[0][NX - 1] == (NX - 1) * (LINKS + 1.));
}

/* A uniform distribution on [-1, 1] has mean 0 and variance 1/3. */
static void test_noise(void) {
  enum { SAMPLES = 40000 };
  double sum = 0, squares = 0, neighbours = 0, seeds = 0;
  for (int n = 0; n < SAMPLES; ++n) {
    const double v = cas_noise(n, 1);
    CHECK(fabs(v) <= 1);
    sum += v, squares += v * v, neighbours += v * cas_noise(n + 1, 1), seeds += v * cas_noise(n, 2);
  }
  CHECK(near(sum / SAMPLES, 0, 0.012) && near(squares / SAMPLES, 1. / 3, 0.006));
  CHECK(near(neighbours / SAMPLES, 0, 0.007) && near(seeds / SAMPLES, 0, 0.007));
  CHECK(cas_noise(-0., 0) == cas_noise(0, -0.));
}

static void tests(void) {
  test_random_graphs();
  test_special_numbers();
  test_constant_powers();
  test_exponentials_of_sums();
  test_long_chain();
  test_noise();
}

int main(void) { return on_every_instruction_set(tests); }
