#include <mperl/batch.hpp>
#include <nlohmann/json.hpp>

#include "tests/dynamics/oracle.hpp"

namespace mperl::test {
namespace {

void flatten(const nlohmann::json& value, Numbers& numbers) {
  if (value.is_number()) return numbers.push_back(value);
  for (const nlohmann::json& item : value) flatten(item, numbers);
}

TEST(TreeDynamics, MatchesTheReferenceValues) {
  REQUIRE_TEST_FILE("reference");
  for (const char* file : {"reference/ur5.json", "reference/hyq.json"}) {
    const auto reference = nlohmann::json::parse(detail::read_file(test_data(file)));
    const Model model(load(test_data(reference["urdf"])));
    const std::vector<std::string> joints = reference["joints"];
    std::vector<size_t> order;
    for (const std::string& name : model.actuator_names())
      order.push_back(std::ranges::find(joints, name) - joints.begin());
    for (const auto& sample : reference["cases"]) {
      const auto ours = [&](const char* key) {
        Numbers theirs, sorted;
        flatten(sample[key], theirs);
        for (size_t i = 0; i < theirs.size(); ++i) {
          sorted.push_back(theirs[order[i % order.size()] +
                                  (theirs.size() > order.size() ? order.size() * order[i / order.size()] : 0)]);
        }
        return sorted;
      };
      expect_close(efforts_of(model, ours("q"), ours("qd"), ours("qdd")), ours("tau"), 1e-10);
      if (!sample.contains("mass_matrix")) continue;
      expect_close(matrix_of(mass_matrix, model, ours("q")), ours("mass_matrix"), 1e-10);
    }
  }
}

struct TreeSample {
  explicit TreeSample(int seed)
      : model(random_tree(
            seed,
            {.joints = 4 + seed % 5, .floating = seed % 2 == 1, .coupled = seed % 3 == 2, .kinds = 2 + seed % 7})),
        size(independent_parameters(model).size()),
        random(seed),
        // Small angles try the series of the ball joints.
        q(random_numbers(random, size, seed % 4 == 1 ? std::pow(0.3, seed) : 1.5)),
        qd(random_numbers(random, size)),
        qdd(random_numbers(random, size)) {}

  void place(const Numbers& positions, State& state) const {
    Numbers values(model.parameters().size());
    for (size_t i = 0; i < size; ++i) values[independent_parameters(model)[i]] = positions[i];
    forward_kinematics(model, state, mapped(values));
  }

  Model model;
  size_t size;
  detail::Random random;
  Numbers q, qd, qdd;
};

class RandomTree : public ::testing::Test {
 protected:
  template <class Check>
  static void for_each_sample(const Check& check) {
    for (int seed = 0; seed < 28; ++seed) {
      SCOPED_TRACE(seed);
      TreeSample sample(seed);
      check(sample);
    }
  }
};

TEST_F(RandomTree, EffortsAreThoseThatChangeTheMomenta) {
  for_each_sample([](TreeSample& s) {
    const Numbers all =
        efforts_along(s.model, [&](double time, State& state) { s.place(advanced(s.q, s.qd, s.qdd, time), state); });
    Numbers expected;
    for (const int parameter : independent_parameters(s.model)) expected.push_back(all[parameter]);
    expect_close(efforts_of(s.model, s.q, s.qd, s.qdd), expected, 2e-4);
  });
}

TEST_F(RandomTree, ForwardDynamicsInvertsInverseDynamicsUnderExternalForces) {
  for_each_sample([](TreeSample& s) {
    const std::vector<ExternalForce> forces = {
        {s.model.frame("B1"), {1, -2, 3}, {0.5, 0.2, -1}}, {.force = {4, 0, 1}}, {.torque = {0, 2, 0}}};
    const Numbers tau = efforts_of(s.model, s.q, s.qd, s.qdd, forces);
    State state(s.model);
    Numbers qdd(s.size);
    forward_dynamics(s.model, state, mapped(s.q), mapped(s.qd), mapped(tau), mapped(qdd), forces);
    expect_close(qdd, s.qdd, 1e-9);

    Numbers expected = efforts_of(s.model, s.q, s.qd, s.qdd), jacobian(6 * s.model.parameters().size());
    s.place(s.q, state);
    for (const ExternalForce& push : forces) {
      frame_jacobian(s.model, state, push.frame, mapped(jacobian, 6));
      for (size_t i = 0; i < 6 * s.size; ++i) {
        const double* wrench = i % 6 < 3 ? push.force.data() : push.torque.data();
        expected[i / 6] -= jacobian[6 * independent_parameters(s.model)[i / 6] + i % 6] * wrench[i % 3];
      }
    }
    expect_close(tau, expected, 1e-11);
  });
}

TEST_F(RandomTree, MassMatrixItsFactorAndItsInverseMatchTheColumnsOfInverseDynamics) {
  for_each_sample([](TreeSample& s) {
    const size_t n = s.size;
    State state(s.model);
    Numbers gravity(n), columns, squared(n * n), product(n * n), identity(n * n);
    gravity_efforts(s.model, state, mapped(s.q), mapped(gravity));
    const Numbers factor = matrix_of(mass_matrix_factor, s.model, s.q),
                  inverse = matrix_of(inverse_mass_matrix, s.model, s.q);
    for (size_t j = 0; j < n; ++j) {
      Numbers unit(n);
      unit[j] = identity[j * n + j] = 1;
      const Numbers tau = efforts_of(s.model, s.q, Numbers(n), unit);
      for (size_t i = 0; i < n; ++i) columns.push_back(tau[i] - gravity[i]);
      for (size_t entry = 0; entry < n * n; ++entry) {
        squared[j * n + entry / n] += factor[entry] * factor[j * n + entry % n];
        product[j * n + entry / n] += inverse[entry] * columns[j * n + entry % n];
      }
    }
    expect_close(matrix_of(mass_matrix, s.model, s.q), columns, 1e-11);
    expect_close(squared, columns, 1e-11);
    expect_close(product, identity, 1e-9);
  });
}

TEST(TreeDynamics, TheFactorIsAsSparseAsTheMassMatrix) {
  const Model model(random_tree(3, {.joints = 12}));
  const Numbers q(12, 0.4), mass = matrix_of(mass_matrix, model, q), factor = matrix_of(mass_matrix_factor, model, q);
  EXPECT_GT(std::ranges::count(mass, 0.0), 20);
  for (size_t entry = 0; entry < mass.size(); ++entry) {
    EXPECT_EQ(factor[entry] == 0, mass[entry] == 0 || entry / 12 > entry % 12) << entry;
  }
}

TEST(TreeDynamics, ABatchMatchesSingleCallsWithAnyNumberOfThreads) {
  for (const int seed : {0, 2, 5, 6}) {
    TreeSample s(seed);
    const auto rows = static_cast<Eigen::Index>(s.size);
    const size_t count = 1027;
    Numbers q = random_numbers(s.random, s.size * count, 3), qd = random_numbers(s.random, q.size());
    Numbers qdd = random_numbers(s.random, q.size()), tau(q.size()), threaded(q.size());
    const auto batch = [&](Numbers& result, int threads) {
      batch_inverse_dynamics(s.model, mapped(q, rows), mapped(qd, rows), mapped(qdd, rows), mapped(result, rows),
                             threads);
    };
    batch(tau, 1);
    batch(threaded, 2);
    EXPECT_EQ(tau, threaded);
    for (const Eigen::Index column : {0, 1, 2, 3, 515, 516, 1026}) {
      const auto one = [&](const Numbers& all) {
        return Numbers(all.begin() + column * rows, all.begin() + (column + 1) * rows);
      };
      expect_close(one(tau), efforts_of(s.model, one(q), one(qd), one(qdd)), 1e-10);
    }
    q.back() = NAN;
    EXPECT_THAT(error_of([&] { batch(tau, 2); }), HasSubstr("finite"));
  }
}

Model urdf_on_a_hinge(std::string_view axis, std::string_view links) {
  return Model(parse(fmt::format(R"(<robot name="r"><link name="base"/>{}<joint name="j" type="continuous">
      <parent link="base"/><child link="body"/><axis xyz="{}"/></joint></robot>)",
                                 links, axis),
                     "robot.urdf"));
}

TEST(TreeDynamics, AnInertiaTurnsWithItsOrigin) {
  const Model model = urdf_on_a_hinge("1 0 0", R"(<link name="body"><inertial><origin rpy="0 0 1.5707963267948966"/>
      <mass value="1"/><inertia ixx="1" iyy="2" izz="2.5" ixy="0" ixz="0" iyz="0"/></inertial></link>)");
  expect_close(efforts_of(model, {0}, {0}, {1}), {2}, 1e-12);
}

TEST(TreeDynamics, FixedPointMassesAdd) {
  const std::string points = "Merge(J -> Offset((0.1, 0, 0), mass=1), J -> Offset((-0.1, 0, 0), mass=1))";
  for (const auto& [joint, inertia] :
       {std::pair("Prismatic(", 2.0), {"Revolute(roll, ", 0}, {"Revolute(pitch, ", 0.02}, {"Revolute(", 0.02}}) {
    const Model model(parse(fmt::format("J = {}actuated)\nAll = {}\nAnchor(J)\nEndEffector(J)", joint, points)));
    expect_close(matrix_of(mass_matrix, model, {0.3}), {inertia}, 1e-15);
  }
}

TEST(TreeDynamics, RefusesNegativeMomentsByName) {
  REQUIRE_TEST_DATA();
  const Model negative(load(test_data("corpus/robcogen/ct_irb4600.urdf")));
  EXPECT_THAT(error_of([&] { independent_parameters(negative); }),
              ::testing::ContainsRegex("'link.*' has a negative moment"));
}

TEST(TreeDynamics, RefusesWhatHasNoAnswer) {
  const Model massless(load(example("single_scara")));
  const Numbers three(3);
  EXPECT_THAT(error_of([&] { matrix_of(inverse_mass_matrix, massless, three); }), HasSubstr("R2 moves no mass"));
  EXPECT_THAT(error_of([&] { efforts_of(massless, three, {0, NAN, 0}, three); }), HasSubstr("qd"));
  EXPECT_THAT(error_of([&] { efforts_of(massless, three, three, {0}); }), HasSubstr("qdd"));
  EXPECT_THAT(error_of([] { independent_parameters(Model(load(example("four_bar")))); }),
              HasSubstr("actuator_efforts"));
  EXPECT_THAT(error_of([] { independent_parameters(Model(load(example("sized_scara")))); }),
              HasSubstr("open dimensions"));
}

}  // namespace
}  // namespace mperl::test
