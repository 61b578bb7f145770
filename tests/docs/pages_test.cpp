#include <mperl/mperl.hpp>
#include <sstream>

#include "tests/docs/scratch_checkout.hpp"

namespace mperl::test {
namespace {

std::vector<std::string> doc_pages() {
  std::vector<std::string> pages{"README.md"};
  for (const auto& entry : std::filesystem::directory_iterator(source_dir() / "docs")) {
    if (entry.path().extension() == ".md") pages.push_back("docs/" + entry.path().filename().string());
  }
  std::ranges::sort(pages);
  return pages;
}

// A command must print the lines that follow it. With none, it must succeed.
void run_transcript(const std::vector<std::string>& lines) {
  for (size_t i = 0; i < lines.size();) {
    const std::string& command = lines[i++];
    ASSERT_THAT(command, testing::StartsWith("$ "));
    const Finished finished = run({"bash", "-c", "PATH=\"$0:$PATH\"; " + command.substr(2), MPERL_BINARY_DIR});
    const bool shows_output = i < lines.size() && !lines[i].starts_with("$ ");
    EXPECT_TRUE(shows_output || finished.exit_code == 0) << command << "\n" << finished.err;
    for (; i < lines.size() && !lines[i].starts_with("$ "); ++i)
      EXPECT_THAT(finished.out + finished.err, HasSubstr(lines[i])) << command;
  }
}

// A block that starts with "# NAME.mperl" is saved for the commands after it.
void build_robot(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text += line + "\n";
  if (lines[0].starts_with("# ") && lines[0].ends_with(".mperl")) detail::write_file(lines[0].substr(2), text);
  EXPECT_EQ(error_of([&] { (void)Model(parse(text)); }), "(nothing was thrown)");
}

}  // namespace

class DocPage : public testing::TestWithParam<std::string> {};

INSTANTIATE_TEST_SUITE_P(Docs, DocPage, testing::ValuesIn(doc_pages()), [](const auto& info) {
  std::string name = std::filesystem::path(info.param).stem().string();
  std::ranges::replace(name, '-', '_');
  return name;
});

TEST_P(DocPage, ItsRobotsBuildItsCommandsRunAndItsLinksLeadSomewhere) {
  const ScratchCheckout checkout;
  const std::filesystem::path path = source_dir() / GetParam();
  std::istringstream page(detail::read_file(path));
  for (std::string line; std::getline(page, line);) {
    for (size_t at = line.find("]("); at != std::string::npos; at = line.find("](", at + 1)) {
      const std::string link = line.substr(at + 2, line.find_first_of("#)", at) - at - 2);
      EXPECT_TRUE(link.starts_with("http") || std::filesystem::exists(path.parent_path() / link)) << link;
    }
    if (!line.starts_with("```")) continue;
    std::vector<std::string> block;
    for (std::string inside; std::getline(page, inside) && inside != "```";) block.push_back(inside);
    if (line == "```mperl") build_robot(block);
    if (line == "```console") run_transcript(block);
  }
}

}  // namespace mperl::test
