#include "support/text.hpp"

#include "support/messages.hpp"
#include "tests/common/files.hpp"

namespace mperl::test {
using detail::Text;
using namespace std::string_literals;

TEST(Text, EveryEncodingGivesTheSameContent) {
  for (const std::string& bytes : {"é€\nx"s, "\xEF\xBB\xBFé€\r\nx"s, "\xE9\x80\rx"s, "\xFF\xFE\xE9\0\xAC\x20\n\0x\0"s,
                                   "\xFE\xFF\0\xE9\x20\xAC\0\n\0x"s}) {
    EXPECT_EQ(Text(bytes, "").content(), "é€\nx");
  }
  EXPECT_EQ(Text("a\0b\0\x3D\xD8\x00\xDE"s, "").content(), "ab😀");
}

TEST(Text, AnErrorPointsAtItsCharacter) {
  const Text text("one\né = oops\n", "a.mperl");
  EXPECT_STREQ(text.error(9, "bad").what(), "a.mperl:2:5: bad\n  é = oops\n      ^");
}

TEST(Text, NumbersAreWholeAndFinite) {
  EXPECT_EQ(detail::parse_number(" +1.5e3 "), 1500);
  EXPECT_EQ(detail::parse_number(detail::plain_text("−2")), -2);
  for (const char* bad : {"", "0,5", "nan", "inf", "1e999", "1x", "+-1"})
    EXPECT_FALSE(detail::parse_number(bad)) << bad;
}

TEST(Messages, AnUnknownNameGetsTheNearest) {
  const std::vector<std::string> names = {"Beam", "Revolute"};
  EXPECT_EQ(detail::unknown_name("name", "Revoltue", names),
            "unknown name 'Revoltue'; did you mean 'Revolute'? Valid: Beam or Revolute");
}

TEST(Files, WritingReplacesTheTargetOfALinkAndLeavesNoDraft) {
  const ScratchFolder folder;
  folder.write("real", "old");
  std::filesystem::create_symlink(folder / "real", folder / "link");
  folder.write("link", "new");
  EXPECT_EQ(detail::read_file(folder / "real"), "new");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 2);
  EXPECT_THAT(error_of([&] { detail::read_file(folder / "real", 2); }), HasSubstr("over the limit"));
}

}  // namespace mperl::test
