#include "io/tables/table.hpp"

#include <numbers>

#include "io/tables/table_cells.hpp"
#include "io/text.hpp"
#include "support/refusal.hpp"

namespace elastrata::io {
namespace {

Table table_of(const std::string& bytes) {
  return parse_table(decode_text(bytes, "t.csv"), "t.csv",
                     {{"x", Column::length},
                      {"y", Column::length},
                      {"angle", Column::angle, false},
                      {"shape", Column::text, false}},
                     5, [](const std::string&) {});
}

std::string widened(const std::string& ascii, int width, int place) {
  std::string wide(ascii.size() * width, '\0');
  for (std::size_t i = 0; i < ascii.size(); ++i) wide[i * width + place] = ascii[i];
  return wide;
}

TEST(Table, ReadsOrdinaryFilesAsTheCleanOne) {
  const std::string clean = "x,y\n1.5,-2\n0.001,40\n";
  for (const std::string& bytes : std::vector<std::string>{
           clean,
           "\xEF\xBB\xBF" + clean,
           "\xFF\xFE" + widened(clean, 2, 0),
           "\xFE\xFF" + widened(clean, 2, 1),
           widened(clean, 2, 0),
           widened("\xFF", 1, 0) + widened("\xFE", 3, 0) + widened(clean, 4, 0),
           "# K\xF6rner\r\nx,y\r\n1.5,-2\r\n1E-3,40\r\n\x1A",
           "x,y\r1.5,-2\r1D-3,+4.e1",
           "x;y\n1,5;-2\n0,001;40\n;\n",
           "sep=;\nx;y;\n1.5;-2;\n.001;40;\n",
           "x\ty\n1,5\t\u22122\n0,001\t40\n",
           "x\t\ty\n1.5\t\t-2\n0.001\t\t40\n",
           "x\ty\n1.5\t\t-2\n0.001\t40\n",
           "  x    y\n  1.5  -2\n\n  0.001  40  # last\n",
           "x (m) y (m)\n1.5 -2\n0.001 40\n",
           "# x,y\n1.500e+00 -2.000e+00\n1.000e-03 4.000e+01\n",
           "# x y of the grains\nSurvey, 2 May\n\n\"Y [m]\", \" X [m] \"\n\"-2\",\"1,5\"\n40,\"0,001\"\n",
           ",note,y,x_m\n0,\"a,\n\"\"b\"\"\",-2,1.5\n1,,40,0.001\xC2\xA0\n",
           "#,x,y,note\n1,1.5,-2,#1\n2,0.001,40\n",
           "1.5 -2\n0.001 40\n",
       }) {
    SCOPED_TRACE(bytes);
    const Table table = table_of(bytes);
    EXPECT_THAT(table.columns[0], ::testing::ElementsAre(1.5, 0.001));
    EXPECT_THAT(table.columns[1], ::testing::ElementsAre(-2, 40));
  }
}

TEST(Table, ConvertsDegreesOnlyIfTheHeadingSaysSo) {
  for (const std::string heading : {"Angle (deg)", "angle_deg", "angle [\xC2\xB0]"}) {
    EXPECT_DOUBLE_EQ(table_of("x,y," + heading + "\n0,0,90").columns[2].at(0), std::numbers::pi / 2);
  }
  EXPECT_EQ(table_of("x,y,angle (rad)\n0,0,90").columns[2].at(0), 90);
}

TEST(Table, RefusesBadAndAmbiguousFilesWithThePlace) {
  const auto read = [](const std::string& bytes) { return [bytes] { table_of(bytes); }; };
  EXPECT_TRUE(refuses(read("x,y\n1,2\n\n3,\n"), {"t.csv:4", "column y is empty"}));
  EXPECT_TRUE(refuses(read("x\ty\tangle\n1\t\t3\n"), {"t.csv:2", "column y is empty"}));
  EXPECT_TRUE(refuses(read("x,y\n1,NaN\n"), {"t.csv:2", "\"NaN\"", "finite"}));
  EXPECT_TRUE(refuses(read("x,y\n1,2\n1e999,2\n"), {"t.csv:3", "1e999"}));
  EXPECT_TRUE(refuses(read("x,y\n1,2\n#N/A,2\n"), {"t.csv:3", "#N/A"}));
  EXPECT_TRUE(refuses(read("x,y\n1O,2\n3,4\n"), {"t.csv:2", "1O"}));
  EXPECT_TRUE(refuses(read("x,y\n1,5,2,5\n"), {"t.csv:2", "4 cells", "semicolons"}));
  EXPECT_TRUE(refuses(read("x y note\n1 2 a\n1 2\n"), {"t.csv:3", "2 cells"}));
  EXPECT_TRUE(refuses(read("x\ty\n1,234\t2\n"), {"1,234", "thousands"}));
  EXPECT_TRUE(refuses(read("x;y\n1.234;2,5\n"), {"1.234", "2,5", "one decimal mark"}));
  EXPECT_TRUE(refuses(read("x,y,angel\n1,2,3\n"), {"t.csv:1", "did you mean \"angle\""}));
  EXPECT_TRUE(refuses(read("x,y,X\n1,2,3\n"), {"two columns"}));
  EXPECT_TRUE(refuses(read("x (mm),y (m)\n1,2\n"), {"\"mm\" and \"m\""}));
  EXPECT_TRUE(refuses(read("x,z\n1,2\n"), {"x,y", "\"x,z\""}));
  EXPECT_TRUE(refuses(read("x,y\n1,\"2\n"), {"t.csv:2", "quote"}));
  EXPECT_TRUE(refuses(read("x,y\n"), {"no rows"}));
  EXPECT_TRUE(refuses(read(""), {"empty"}));
  EXPECT_TRUE(refuses(read("PK\x03\x04zz"), {"workbook"}));
  EXPECT_TRUE(refuses(read("1,2\n1,2\n1,2\n1,2\n1,2\n1,2\n"), {"more than 5 rows"}));
}

TEST(Table, KeepsNamesAsTextThatReadsBack) {
  for (const std::string name : {"bar", "=A1+1", "@x", "-1", "007", "'a", "a,\"b\"; # c", " a "}) {
    const std::string cell = text_cell(name);
    EXPECT_TRUE(cell[1] == '\'' || cell[1] == 'a' || cell[1] == 'b') << cell;
    EXPECT_THAT(table_of("x,y,shape\n1,2," + cell).words, ::testing::ElementsAre(name));
  }
}

}  // namespace
}  // namespace elastrata::io
