#include "formats/tables/table.hpp"

#include "tests/common/robots.hpp"

namespace mperl::test {

TEST(Table, EverySpreadsheetDialectGivesTheSameTargets) {
  const ScratchFolder folder;
  for (const char* text :
       {"x,y,z,yaw\nmm,[cm],,deg\n100,-25,1,90", "x,y,z,yaw\n0.1,-0.25,1,1.5707963267948966\n",
        "sep=;\r\nMy targets, March\r\n\r\nYaw [°];Z;X (mm);y_cm;note\r\n;;;;\r\n90;1;100;−25,0;\"a;b\"\r\n",
        "\xEF\xBB\xBFx\ty\tz\tyaw\n100 mm\t-0,25\t1\t90deg",
        "\"X\",\"Y\",\"Z\",\"YAW (degrees)\",\n\"0,1\",\"-0,25\",1,90,\n\n"}) {
    const std::vector<Target> targets = load_targets(folder.write("t.csv", text));
    ASSERT_EQ(targets.size(), 1) << text;
    const Pose wanted(0.1, -0.25, 1, 0, 0, pi / 2);
    EXPECT_LT(distance(targets[0].pose, wanted) + angle(targets[0].pose, wanted), 1e-15) << text;
  }
}

TEST(Table, WhatIsAmbiguousOrBrokenIsNamed) {
  const ScratchFolder folder;
  const std::pair<const char*, const char*> faults[] = {{"x,y,z\n0,1,0,2,0,3\n", "2:7: this row has 6 cells"},
                                                        {"x;y;z\n1,250;0.5;0\n", "thousands"},
                                                        {"x,y\n1,2\n", "the column z"},
                                                        {"1,2,3\n", "needs a header"},
                                                        {"x,y,z\n1,,3\n", "no y"},
                                                        {"x,y,z\n1,nan,3\n", "2:3: 'nan' is no value for y"},
                                                        {"x,y,z,X\n1,2,3,4\n", "two columns"},
                                                        {"x (deg),y,z\n1,2,3\n", "wrong unit"},
                                                        {"x,y,z\n(0.5),0,0\n", "minus sign"},
                                                        {"x,y,z\n1/2/2024,0,0\n", "not a plain number"},
                                                        {"x,y,z\n\"1,250\",0,0\n", "thousands"},
                                                        {"x,y,z\n", "no rows"}};
  for (const auto& fault : faults) {
    EXPECT_THAT(error_of([&] { load_targets(folder.write("t.csv", fault.first)); }), HasSubstr(fault.second));
  }
}

TEST(Table, NamesStayTextInASpreadsheet) {
  EXPECT_EQ(detail::csv_cell("=A1"), "'=A1");
  EXPECT_EQ(detail::csv_cell("a,\"b\""), "\"a,\"\"b\"\"\"");
}

}  // namespace mperl::test
