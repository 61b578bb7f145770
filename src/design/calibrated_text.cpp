// Writes a calibration into the text that the robot was read from. A correction goes into the number that states its
// dimension, if one number states that and nothing else; the others are added as Correct statements.

#include <fmt/format.h>

#include <map>
#include <mperl/calibration.hpp>
#include <mperl/load.hpp>

#include "expression/graph.hpp"
#include "formats/language/description.hpp"
#include "formats/language/language.hpp"
#include "formats/language/quantity.hpp"
#include "formats/language/source_edits.hpp"
#include "model/adjustments.hpp"
#include "support/constants.hpp"
#include "support/files.hpp"
#include "support/log.hpp"
#include "support/mesh_address.hpp"

namespace mperl {
namespace detail {
namespace {

using language::Literal;
using language::SourceEdit;
using language::Syntax;

// Of a geometry that was written out and read again, in metres: twelve digits are written.
constexpr double written_precision = 1e-9;
// Each is tried by reading the robot again.
constexpr size_t most_literals_tried = 1000;

std::string with_unit(double value, Unit unit) {
  if (unit == Unit::none) return fmt::format("{:.12g}", value);
  return fmt::format("{:.12g} {}", value / (unit == Unit::metre ? millimetre : degree) + 0.0,
                     unit == Unit::metre ? "mm" : "deg");
}

/// One number of a geometry, and by how much it changes.
struct Change {
  size_t index = 0;
  double amount = 0;
};

std::optional<Change> only_change(std::span<const double> from, std::span<const double> to) {
  std::optional<Change> found;
  for (size_t i = 0; from.size() == to.size() && i < from.size(); ++i) {
    if (from[i] == to[i]) continue;
    if (found) return std::nullopt;
    found = Change{i, to[i] - from[i]};
  }
  return found;
}

class CalibratedText {
 public:
  CalibratedText(const Calibration& calibration, const Text& source)
      : calibration_(calibration),
        source_(source),
        statements_(language::parse_statements(source)),
        stated_(parse(source.content(), source.name())),
        geometry_(geometry_of(stated_.data())) {}

  /// Nothing if no such text gives the fitted robot.
  [[nodiscard]] std::optional<std::string> for_file(const std::filesystem::path& file) const {
    for (const bool edit_literals : {true, false}) {
      std::vector<SourceEdit> edits;
      std::string added = correction_statements(edit_literals ? literals_by_number() : Literals(), edits);
      added += effector_statement() + home_statement(edits);
      if (!added.empty() && !source_.content().ends_with('\n')) added.insert(0, "\n");
      if (!gives_the_fit(language::with_edits(source_.content(), edits) + added, source_.name())) continue;
      move_addresses(file, edits);
      std::string text = language::with_edits(source_.content(), edits) + added;
      if (gives_the_fit(text, file)) return text;
    }
    return std::nullopt;
  }

 private:
  /// By the index of a number of the geometry: the literal that states it, and its rate for a change in that.
  using Literals = std::map<size_t, std::pair<Literal, double>>;

  [[nodiscard]] bool gives_the_fit(const std::string& text, const std::filesystem::path& name) const {
    try {
      const auto is_same = [](double a, double b) { return std::abs(a - b) <= written_precision; };
      return std::ranges::equal(geometry_of(Model(parse(text, name)).data().system.data()),
                                geometry_of(calibration_.system.data()), is_same);
    } catch (const Error&) {
      return false;
    }
  }

  // A constant with several uses may also be a limit or the size of a shape, which the geometry does not show.
  [[nodiscard]] bool is_shared_constant(const Literal& literal) const {
    const auto owner = std::ranges::find_if(statements_, [&](const Syntax& one) { return one.end >= literal.end; });
    if (owner->kind != Syntax::Kind::assigned) return false;
    bool makes_component = false;
    visit_syntax(*owner, [&](const Syntax& syntax) {
      makes_component |= syntax.kind == Syntax::Kind::call && syntax.text != "polar" &&
                         std::ranges::count(language::function_names(), syntax.text) == 0;
    });
    int uses = 0;
    for (const Syntax& statement : statements_)
      visit_syntax(statement,
                   [&](const Syntax& one) { uses += one.kind == Syntax::Kind::name && one.text == owner->text; });
    return !makes_component && uses > 1;
  }

  [[nodiscard]] Literals literals_by_number() const {
    constexpr double nudge = 1.0 / 1024;
    Literals found;
    const std::vector<Literal> all = language::literals_in(source_);
    for (const Literal& literal : std::span(all).first(std::min(all.size(), most_literals_tried))) {
      if (is_shared_constant(literal)) continue;
      std::optional<Change> change;
      try {
        const SourceEdit edit{literal.begin, literal.end, fmt::format("{}", literal.value + nudge)};
        change = only_change(
            geometry_, geometry_of(parse(language::with_edits(source_.content(), {edit}), source_.name()).data()));
      } catch (const Error&) {  // It is a count, or at a limit.
        continue;
      }
      const double unit = constant_of(language::literal(1, literal.unit).value).value_or(0);
      if (!change || std::abs(std::abs(change->amount) / (nudge * unit) - 1) > written_rounding) continue;
      found[change->index] = {literal, std::copysign(unit, change->amount)};
    }
    return found;
  }

  [[nodiscard]] std::string correction_statements(Literals literals, std::vector<SourceEdit>& edits) const {
    const std::vector<Adjustment> adjustments = adjustments_of(stated_);
    std::map<size_t, double> sums;
    std::string text;
    for (const Calibration::Correction& correction : calibration_.corrections) {
      if (correction.change == 0) continue;
      const auto adjustment = std::ranges::find(adjustments, correction.name, &Adjustment::name);
      System adjusted = deep_copy(stated_);
      if (adjustment != adjustments.end()) adjustment->apply(adjusted.data(), correction.change);
      const std::optional<Change> change = only_change(geometry_, geometry_of(adjusted.data()));
      if (change && literals.contains(change->index)) {
        sums[change->index] += change->amount;
      } else {
        text +=
            fmt::format("Correct({}, {})\n", in_quotes(correction.name), with_unit(correction.change, correction.unit));
      }
    }
    for (const auto& [index, sum] : sums) {
      const auto& [literal, rate] = literals[index];
      edits.push_back({literal.begin, literal.end, fmt::format("{:.12g}", literal.value + sum / rate)});
    }
    return text.empty() ? "" : "\n# How the built robot differs from the above, as calibration found it.\n" + text;
  }

  // The caller may have chosen a tip for a file that names none.
  [[nodiscard]] std::string effector_statement() const {
    const std::vector<EndEffector>& chosen = calibration_.system.data().end_effectors;
    const auto is_added = [](const EndEffector& effector) { return !effector.implicit && !effector.origin.text; };
    const auto added = std::ranges::find_if(chosen, is_added);
    if (added == chosen.end()) return "";
    for (auto statement = statements_.rbegin(); statement != statements_.rend(); ++statement) {
      if (statement->kind != Syntax::Kind::assigned) continue;
      std::string text = fmt::format("EndEffector({}[{}])\n", statement->text, in_quotes(added->component.name()));
      try {
        parse(source_.content() + "\n" + text, source_.name());
        return text;
      } catch (const Error&) {  // That variable does not hold it.
        continue;
      }
    }
    throw Error("no variable holds the tip");
  }

  // The stated Home stays as a comment.
  [[nodiscard]] std::string home_statement(std::vector<SourceEdit>& edits) const {
    const std::optional<Home>& home = calibration_.system.data().home;
    if (!home || home->origin.text) return "";
    const Model model(calibration_.system);
    std::vector<std::string> arguments;
    if (home->target) {
      const Eigen::Vector3d& place = home->target->pose.position;
      arguments.push_back(fmt::format("({:.12g}, {:.12g}, {:.12g})", place[0], place[1], place[2]));
    }
    for (const HomeValue& value : home->values) {
      const bool is_plain = std::ranges::all_of(value.name, is_name_letter) && !is_digit(value.name[0]);
      const double shown = std::abs(value.value) < rounding_error ? 0 : value.value;
      arguments.push_back(fmt::format("{}={}", is_plain ? value.name : in_quotes(value.name),
                                      with_unit(shown, model.parameters()[model.parameter(value.name)].unit)));
    }
    for (const Syntax& statement : statements_) {
      if (statement.kind != Syntax::Kind::call || statement.text != "Home") continue;
      edits.push_back({statement.begin, statement.begin, "# "});
      for (size_t at = statement.begin; (at = source_.content().find('\n', at)) < statement.end; ++at)
        edits.push_back({at + 1, at + 1, "# "});
    }
    return fmt::format("\n# The calibrated robot's home, since it cannot take the ideal robot's pose.\nHome({})\n",
                       fmt::join(arguments, ",\n     "));
  }

  // Files are named from the folder of the text that names them.
  void move_addresses(const std::filesystem::path& file, std::vector<SourceEdit>& edits) const {
    std::map<std::string, const Syntax*> strings;
    std::map<size_t, const Syntax*> addresses;
    for (const Syntax& statement : statements_) {
      visit_syntax(statement, [&](const Syntax& syntax) {
        const bool is_call = syntax.kind == Syntax::Kind::call && (syntax.text == "Import" || syntax.text == "Mesh");
        if (!is_call && (syntax.kind != Syntax::Kind::assigned || syntax.text != "file" || &syntax == &statement))
          return;
        for (const Syntax& child : syntax.children) {
          const Syntax* named = child.kind == Syntax::Kind::name ? strings[child.text] : &child;
          if (named && named->kind == Syntax::Kind::string) addresses[named->begin] = named;
        }
      });
      if (statement.kind == Syntax::Kind::assigned) strings[statement.text] = statement.children.data();
    }
    for (const auto& [begin, address] : addresses) {
      const std::filesystem::path path = address->text.substr(address->text.starts_with("file://") ? 7 : 0);
      if (path.is_absolute() || address->text.starts_with("package://")) continue;
      const std::string moved = path_from(file, std::filesystem::path(source_.name()).parent_path() / path);
      if (moved != path.lexically_normal()) edits.push_back({begin, address->end, in_quotes(moved)});
    }
  }

  const Calibration& calibration_;
  const Text& source_;
  std::vector<Syntax> statements_;
  System stated_;
  std::vector<double> geometry_;
};

bool is_language_file(const std::filesystem::path& file) { return lower_case(file.extension().string()) == ".mperl"; }

std::optional<std::string> calibrated_bytes(const Calibration& calibration, const Text& source,
                                            const std::filesystem::path& file) {
  try {
    std::error_code ignored;
    std::filesystem::create_directories(file.parent_path(), ignored);  // Imports are found from there.
    std::optional<std::string> text = CalibratedText(calibration, source).for_file(file);
    if (!text || !std::filesystem::is_regular_file(source.name(), ignored)) return text;
    return language::encoded_like(*text, read_file(source.name()));
  } catch (const Error&) {  // The system was changed after it was read.
    return std::nullopt;
  }
}

}  // namespace
}  // namespace detail

Saved save_calibrated(const Calibration& calibration, const std::filesystem::path& file) {
  using namespace detail;
  const MutedLog muted;
  const std::shared_ptr<const Text>& source = calibration.system.data().origin.text;
  if (!source || !is_language_file(source->name()) || !is_language_file(file)) return save(calibration.system, file);
  if (const std::optional<std::string> bytes = calibrated_bytes(calibration, *source, file)) {
    write_file(file, *bytes);
    return {{file}};
  }
  Saved saved = save(calibration.system, file);
  saved.notes.emplace_back(
      "the fit cannot be stated in the robot's own text, so it is written afresh, without comments");
  return saved;
}

}  // namespace mperl
