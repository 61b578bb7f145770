#include <gtest/gtest.h>

#include <cmath>
#include <mperl/error.hpp>

#include "expression/graph.hpp"
#include "expression/tape.hpp"
#include "support/random.hpp"

namespace mperl::detail {
namespace {

template <class Scalar>
std::vector<Scalar> every_operation(const Scalar& x, const Scalar& y) {
  using std::abs, std::max, std::min;
  return {
      sin(-x) * cos(-y) - tan(x * y), asin(-x) + acos(y) / atan(-y),          atan2(x, -y) * sqrt(x + y),
      exp(-x) / log(y) / -3.0,        pow(x, y) + pow(x, 5.0) - pow(y, -2.0), pow(x, 0.5) + pow(2.0, y) + pow(x, 1.7),
      abs(x - y) + abs(-x),           min(x, y) - 2.0 * max(-x, -y),          2.0 * (-3.0 * x) - (1.0 - y) * (y - 1.0)};
}

TEST(Expression, TapeAndDerivativesMatchPlainArithmetic) {
  Graph graph;
  const std::vector<Expression> in = graph.variables(2);
  const std::vector<Expression> out = every_operation(in[0], in[1]);
  const Tape values(graph, out);
  const Tape by_x(graph, graph.derivatives(out, in[0]));
  const Tape by_y(graph, graph.derivatives(out, in[1]));

  Random random(1);
  constexpr double step = 1e-6;
  for (int trial = 0; trial < 50; ++trial) {
    const double x = random.uniform(0.2, 0.8);
    const double y = random.uniform(0.2, 0.8);
    const std::vector<double> at = {x, y};
    for (size_t i = 0; i < out.size(); ++i) {
      EXPECT_NEAR(values(at)[i], every_operation(x, y)[i], 1e-13);
      EXPECT_NEAR(by_x(at)[i], (every_operation(x + step, y)[i] - every_operation(x - step, y)[i]) / (2 * step), 1e-6);
      EXPECT_NEAR(by_y(at)[i], (every_operation(x, y + step)[i] - every_operation(x, y - step)[i]) / (2 * step), 1e-6);
    }
  }
}

TEST(Expression, FoldsConstantsAndSharesSubexpressions) {
  EXPECT_EQ(constant_of(sqrt(Expression(9)) * 2 - 1), 5.0);
  Graph graph;
  const Expression x = graph.variable();
  const Expression y = graph.variable();
  EXPECT_EQ(graph.node_of((x * 1 + 0 * y) / 1), graph.node_of(x));
  EXPECT_EQ(graph.node_of(x * y), graph.node_of(-y * -x));
  EXPECT_EQ(constant_of((x - y) + (y - x)), 0.0);
  EXPECT_EQ(constant_of(sin(-x) + sin(x)), 0.0);
  const std::vector<Expression> out = {2 * (3 * x)};
  EXPECT_EQ(Tape(graph, out).scratch_size(), 3);
}

TEST(Expression, ReplaysIntoAnotherGraphButNeverMixesTwo) {
  Graph first;
  const std::vector<Expression> in = first.variables(2);
  const Tape tape(first, every_operation(in[0], in[1]));

  Graph second;
  const Expression x = second.variable();
  const Tape replayed(second, tape(std::vector<Expression>{x, 0.4}));
  const std::vector<double> expected = every_operation(0.3, 0.4);
  for (size_t i = 0; i < expected.size(); ++i) EXPECT_NEAR(replayed(std::vector{0.3})[i], expected[i], 1e-13);
  EXPECT_THROW(x + in[0], Error);
}

}  // namespace
}  // namespace mperl::detail
