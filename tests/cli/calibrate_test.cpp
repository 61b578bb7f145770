#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "tests/common/files.hpp"

namespace mperl::test {
namespace {

class CalibrateCommand : public testing::Test {
 protected:
  static std::string case_file(const std::string& name) { return source_dir() / "tests/data/cases" / name; }

  Finished calibrate(const std::string& table, const std::vector<std::string>& more = {}) const {
    std::vector<std::string> line{"calibrate", case_file("two_links.mperl"), "--measured", table, "-o", fitted_};
    line.insert(line.end(), more.begin(), more.end());
    return run_mperl(line);
  }

  /// Checks that the written arm has the real links, in the world that it had.
  nlohmann::json report_on(const std::string& table) const {
    const Finished finished = calibrate(case_file(table), {"--json"});
    EXPECT_EQ(finished.exit_code, 0) << finished.err;
    const auto tip = nlohmann::json::parse(run_mperl({"actuate", fitted_, "Q1=0,Q2=90deg", "--json"}).out)["position"];
    EXPECT_NEAR(tip[0], 0.201, 2e-5);
    EXPECT_NEAR(tip[1], 0.149, 2e-5);
    EXPECT_THAT(detail::read_file(fitted_),
                testing::ContainsRegex("^# The arm that.*\nUpper = Beam\\(length=20[01][.0-9]* mm\\)\n"));
    auto report = nlohmann::json::parse(finished.out);
    EXPECT_LT(report["rms_after"], 4e-5);
    return report;
  }

  ScratchFolder folder_;
  std::string fitted_ = folder_ / "fitted.mperl";
};

TEST_F(CalibrateCommand, FindsATurnedTracker) {
  const auto rotation = report_on("turned_tracker.csv")["instrument_from_world"]["rotation"];
  EXPECT_NEAR(std::abs(std::atan2(rotation[1][0].get<double>(), rotation[0][0].get<double>())) * 180 / M_PI, 170, 0.01);
}

TEST_F(CalibrateCommand, NamesAnOutlierByItsLine) {
  const auto outliers = report_on("one_outlier.csv")["outliers"];
  ASSERT_EQ(outliers.size(), 1);
  const std::string titled =
      folder_.write("titled.csv", "Monday\n\n" + detail::read_file(case_file("one_outlier.csv")));
  EXPECT_EQ(outliers[0]["line"], 9);
  EXPECT_THAT(calibrate(titled).out, HasSubstr("line 11 is left out"));
}

TEST_F(CalibrateCommand, FitsALeaningAxisAndNoFalseAnchor) {
  const auto corrections = report_on("leaning_axis.csv")["corrections"];
  double squares = 0;
  for (const auto& item : corrections.items()) {
    const double change = item.value()["change"];
    if (item.key().starts_with("Q2 on Upper")) squares += change * change;
    EXPECT_EQ(item.key().starts_with("anchor") ? change : 0, 0) << item.key();
  }
  EXPECT_NEAR(std::sqrt(squares) * 180 / M_PI, 0.5, 0.01);
}

TEST_F(CalibrateCommand, APoorFitExitsWithOneAndWritesNothing) {
  const std::string table = detail::read_file(case_file("leaning_axis.csv"));
  const std::string swapped = folder_.write("swapped.csv", "Q2,Q1" + table.substr(table.find(",x")));
  const Finished finished = calibrate(swapped, {"--json"});
  EXPECT_EQ(finished.exit_code, 1);
  EXPECT_EQ(nlohmann::json::parse(finished.out)["status"], "poor_fit");
  EXPECT_FALSE(std::filesystem::exists(fitted_));
  EXPECT_THAT(calibrate(swapped, {"--force"}).out, HasSubstr("poor fit"));
  EXPECT_EQ(run_mperl({"actuate", fitted_}).exit_code, 0);
}

TEST_F(CalibrateCommand, OnlyARatioIsAPercentage) {
  const std::string robot = folder_.write(
      "a.mperl",
      "A = Revolute(actuated)\nB = Revolute(actuated)\nHead = Joint(a, b, x=a * a, y=b)\n"
      "Couple(Head.a, A)\nCouple(Head.b, B)\nAnchor(Head)\nAnchor(A)\nAnchor(B)\nEndEffector(Head)\nHome(A=1)");
  std::string table = "A,B,x,y,z\n";
  for (int i = 0; i < 20; ++i) {
    const double a = 0.5 + i / 20.0, b = i % 3 / 4.0;
    table += fmt::format("{},{},{},{},0\n", a, b, (a + 0.01) * (a + 0.01), b * 1.002);
  }
  const Finished finished = run_mperl({"calibrate", robot, "--measured", folder_.write("a.csv", table), "-o", fitted_});
  EXPECT_THAT(finished.out, testing::ContainsRegex("Head.a.zero +\\+0.0100 [^%\n]*\n"));
  EXPECT_THAT(finished.out, testing::ContainsRegex("Head.b.ratio +\\+0.2000 [^\n]*%\n"));
}

}  // namespace
}  // namespace mperl::test
