#include <fmt/format.h>
#include <rapidcheck.h>
#include <Eigen/Geometry>

#include "model/shape_geometry.hpp"
#include "support/table_scenes.hpp"

namespace elastrata::io {
namespace {

using ::testing::AllOf;
using ::testing::DoubleEq;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

using TableChoice = TableScenes;

TEST_F(TableChoice, WarnsOfEveryColumnThatCouldMeanSomething) {
  for (const std::string name : {"theta", "R", "Durchmesser", "material", "type", "Area"}) {
    const Scene scene = particles("disk", "x,y," + name + "\n0,0,1\n9,0,2\n");
    EXPECT_EQ(scene.particles.at(1).scale, 1);
    EXPECT_THAT(warnings, ElementsAre(AllOf(HasSubstr("t.csv:1"), HasSubstr('"' + name + '"'))));
    for (const std::string& ignored : {name, std::string("*")}) {
      particles("disk", "x,y," + name + "\n0,0,1\n9,0,2\n", "ignore = ['" + ignored + "']");
      EXPECT_THAT(warnings, IsEmpty());
    }
  }
  particles("disk", "Pore,x,y,Note,type,blank\n1,0,0,big,1,\n2,9,0,,1,\n");
  EXPECT_THAT(warnings, IsEmpty());
}

TEST_F(TableChoice, NamesColumnsAndGivesUnitsForEveryTable) {
  folder.write("t.csv", "Survey\nEast;North;Lag\n1;2;5\n3;2,5;7\n4;0;9\n");
  const std::string points =
      "{ path = 't.csv', columns = { x = 'east', y = 2 }, units.length = 'mm', ignore = 'Lag' }";
  const Scene scene = read(fmt::format(
      "dimension = 2\nshape.a = {{ kind = 'polygon', boundary = 'free', file = {0} }}\n"
      "shape.b = {{ kind = 'profile', file = {0} }}\nparticles = {{ shape = 'a', file = {0} }}\n"
      "receivers.file = {0}\nmirror.file = {0}\nfar_field.file = {0}\ntime.duration = 1e-5\n"
      "pulse = {{ kind = 'sampled', file = {{ path = 't.csv', columns = {{ time = 'Lag', value = 'East' }}, "
      "units = {{ time = 'us', value = -2 }}, ignore = '*' }} }}",
      points));
  const auto expected = ElementsAre(Point{1e-3, 2e-3, 0}, Point{3e-3, 2.5e-3, 0}, Point{4e-3, 0, 0});
  for (const auto* list : {&scene.shapes[0].vertices, &scene.shapes[1].vertices, &scene.receivers,
                           &scene.mirror.points, &scene.outputs.far_field_directions})
    EXPECT_THAT(*list, expected);
  EXPECT_EQ(scene.particles.at(1).position, scene.receivers[1]);
  EXPECT_THAT(scene.time->pulse.samples, ElementsAre(-2, -6, -8));
  EXPECT_DOUBLE_EQ(scene.time->pulse.step, 2e-6);
  EXPECT_THAT(warnings, IsEmpty());

  const Scene probe = read(
      "dimension = 2\nomega = 1\narray = { count = 3, pitch = 1, width = 1, position = [0, 0], "
      "delays = { path = 't.csv', columns.delay = 3, units.delay = 'ns', ignore = '*' } }");
  EXPECT_THAT(probe.array->delays, ElementsAre(ElementsAre(DoubleEq(5e-9), DoubleEq(7e-9), DoubleEq(9e-9))));
}

TEST_F(TableChoice, RefusesChoicesThatDoNotFit) {
  const auto with = [&](const std::string& keys, const std::string& table = "x,y (um),a\n0,0,1\n") {
    return [=, this] { particles("disk", table, keys); };
  };
  EXPECT_TRUE(refuses(with("columns.radius = 'b'"), {"t.csv:1", "no column \"b\"", "\"y (um)\", \"a\""}));
  EXPECT_TRUE(refuses(with("columns.radius = 4"), {"no column 4"}));
  EXPECT_TRUE(refuses(with("columns.x = 'east'"), {"\"east\",y"}));
  EXPECT_TRUE(refuses(with("columns.raduis = 'a'"), {"s.toml:", "did you mean \"radius\""}));
  EXPECT_TRUE(refuses(with("units.length = 'deg'"), {"s.toml:", "\"mm\""}));
  EXPECT_TRUE(refuses(with("units.length = 0"), {"not 0"}));
  EXPECT_TRUE(refuses(with("units.length = 'mm'"), {"\"um\"", "\"mm\""}));
  EXPECT_TRUE(refuses(with("units.x = 1e30", "x,y\n1e300,0\n"), {"t.csv:2", "range"}));
  EXPECT_TRUE(refuses(with("frame = 0"), {"not a LAMMPS dump"}));
}

TEST_F(TableChoice, KeepsLengthsUnlessAskedAndSaysSo) {
  for (const std::string header :
       {"x (mm),y (mm)", "x_mm,y_mm", "x,y\nmm,mm", "x y\n[mm] [mm]", "# x,y\n# mm,mm"}) {
    SCOPED_TRACE(header);
    const std::string table = header + (header.starts_with("x y") ? "\n3 4\n" : "\n3,4\n");
    EXPECT_EQ(particles("disk", table).particles.at(0).position[1], 4);
    EXPECT_THAT(warnings, ElementsAre(AllOf(HasSubstr("\"mm\""), HasSubstr("not converted"))));
    EXPECT_EQ(particles("disk", table, "units.length = 'mm'").particles.at(0).position[1], 4e-3);
    EXPECT_EQ(particles("disk", table, "units.length = 1").particles.at(0).position[1], 4);
    EXPECT_THAT(warnings, IsEmpty());
  }
  particles("disk", "x,y,radius\n1,2,3\n", "units = { x = 'mm', y = 'mm' }");
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("\"radius\" is not")));
  particles("disk", "x (m),y (m),scale (%)\n1,2,3\n");
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("\"%\"")));
}

TEST_F(TableChoice, DoubtsAnglesBeyondATurn) {
  const auto angle = [&](const std::string& table, const std::string& keys = "") {
    return particles("ellipse", table, keys).particles.at(0).angles[0];
  };
  EXPECT_EQ(angle("x,y,angle\n0,0,-6.28\n"), -6.28);
  EXPECT_THAT(warnings, IsEmpty());
  for (const auto& [table, value] : {std::pair{"x,y,angle\n0,0,7\n", 7},
                                     {"x,y,angle\n0,0,999\n", 999},
                                     {"x,y,angle,scale,shape\n0,0,45,1,a\n", 45}}) {
    EXPECT_EQ(angle(table), value);
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("read as radians")));
  }
  EXPECT_TRUE(refuses([&] { angle("x,y,angle\n0,0,1\n9,0,-45\n"); }, {"t.csv:3", "-45", "(deg)"}));
  EXPECT_DOUBLE_EQ(angle("x,y,theta\n0,0,45\n", "columns.angle = 'theta', units.angle = 'deg'"), pi / 4);
  EXPECT_EQ(angle("x,y,angle\n0,0,45\n", "units.angle = 'rad'"), 45);
  EXPECT_THAT(warnings, IsEmpty());
  read(
      "dimension = 2\nomega = 1\nshape.a = { kind = 'crack', length = 1 }\n"
      "particles = { shape = 'a', positions = [[0, 0]], angles = [45] }");
  EXPECT_THAT(warnings, ElementsAre(AllOf(HasSubstr("s.toml:4"), HasSubstr("degrees"))));
}

TEST_F(TableChoice, UsesSizes) {
  const auto scale = [&](const std::string& shape, const std::string& heading, const std::string& keys = "") {
    return particles(shape, "x,y," + heading + "\n0,0,12\n", keys).particles.at(0).scale;
  };
  EXPECT_EQ(scale("disk", "Radius"), 6);
  EXPECT_EQ(scale("disk", "diameter"), 3);
  EXPECT_EQ(scale("crack", "Length"), 4);
  EXPECT_EQ(scale("ellipse", "Major"), 1);
  EXPECT_NEAR(scale("disk", "A", "columns.area = 'A', units.length = 2"), std::sqrt(12 / pi), 1e-13);
  EXPECT_EQ(scale("ellipse", "size", "columns.radius = 'size'"), 2);
  EXPECT_THAT(warnings, IsEmpty());
  EXPECT_EQ(scale("ellipse", "radius"), 2);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("enclosing radius")));
  EXPECT_EQ(scale("disk", "radius", "ignore = 'radius'"), 1);
  EXPECT_EQ(particles("disk", "x,y,radius,scale\n0,0,8,3\n").particles.at(0).scale, 3);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("\"radius\" is not used")));
  EXPECT_TRUE(
      refuses([&] { particles("disk", "x,y,radius\n0,0,1\n9,0,-1\n"); }, {"t.csv:3", "radius is -1"}));
}

TEST_F(TableChoice, SkipsSummaryRowsAloud) {
  const std::string rows = "1,1,10\n2,2,20\n3,6,60\n";
  for (const std::string& table :
       {"n,x,y\n" + rows + "Mean,3,30\n", "n,x,y\n" + rows + "\nMin:,1,10\nMAX,6,60\nStd. Dev.,,\n",
        "n,x,y\n" + rows + "Mittelwert,3,30\nStreuung,2.6,26\n",
        "n,x,y\n" + rows + "Promedio,3,30\nDesviaci\xC3\xB3n,2.6,26\n", "n,x,y\nAverage,3,30\n" + rows,
        "n,x,y\n" + rows + "Gemiddelde,3,30\n", "n,x,y\n" + rows + ",9,90\n",
        std::string("x,y,note\n1,10\n2,20\n6,60\n9,90,total\n")}) {
    SCOPED_TRACE(table);
    EXPECT_EQ(particles("disk", table).particles.size(), 3);
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("is skipped")));
  }
  EXPECT_EQ(particles("disk", "station,x,y\nAB,0,0\nSD,5,0\nXY,9,1\n").particles.size(), 3);
  EXPECT_THAT(warnings, ElementsAre(AllOf(HasSubstr("t.csv:3"), HasSubstr("is read"))));
  EXPECT_EQ(particles("disk", "n,x,y\n" + rows + "extra,7,7\n").particles.size(), 4);
  EXPECT_THAT(warnings, ElementsAre(AllOf(HasSubstr("t.csv:5"), HasSubstr("is read"))));
  EXPECT_EQ(particles("disk", "x,y\n1,10\n2,20\n7,61\n\n3.333,30.333\n").particles.size(), 4);
  EXPECT_THAT(warnings, ElementsAre(AllOf(HasSubstr("t.csv:6"), HasSubstr("means"))));
  particles("disk", "x,y\n0,0\n8,0\n8,8\n0,8\n4,4\n");
  EXPECT_THAT(warnings, IsEmpty());
  EXPECT_EQ(particles("disk", "x,y,note\n0,0,total\n9,0,total\n").particles.size(), 2);
  EXPECT_EQ(particles("disk", "id,x,y\nAl,0,0\nMax,9,0\n", "ignore = 'id'").particles.size(), 2);
}

TEST_F(TableChoice, TurnsParticlesAsTheirQuaternionsDo) {
  EXPECT_TRUE(rc::check([&] {
    const auto part = [] { return *rc::gen::inRange(-3, 4) * 1.0; };
    Eigen::Quaterniond turn{part(), part(), part(), part()};
    RC_PRE(turn.norm() > 0);
    turn.normalize();
    const std::string table = fmt::format("x y z quatw quati quatj quatk\n0 0 0 {} {} {} {}\n", turn.w(),
                                          turn.x(), turn.y(), turn.z());
    const Point angles = particles("ellipsoid", table).particles.at(0).angles;
    RC_ASSERT((orientation(3, angles) - turn.toRotationMatrix()).norm() < 1e-14);
  }));
  const std::string header = "x,y,quatw,quati,quatj,quatk\n0,0,";
  EXPECT_NEAR(particles("ellipse", header + "0.8,0,0,0.6").particles.at(0).angles[0], std::atan2(0.96, 0.28),
              1e-15);
  EXPECT_TRUE(
      refuses([&] { particles("ellipse", header + "0.8,0.6,0,0"); }, {"t.csv:2", "out of the plane"}));
  EXPECT_TRUE(refuses([&] { particles("ellipse", header + "2,0,0,0"); }, {"t.csv:2", "norm 2"}));
  EXPECT_TRUE(refuses([&] { particles("ellipse", "x,y,quatw\n0,0,1"); }, {"quati"}));
}

TEST_F(TableChoice, FindsColumnsInAnyOrderByHeadingOrPlace) {
  EXPECT_TRUE(rc::check([&] {
    const std::string delimiter = *rc::gen::element<std::string>(",", ";", "\t", " ", "|");
    const int width = *rc::gen::inRange(2, 7);
    const int x = *rc::gen::inRange(0, width);
    const int y = *rc::gen::distinctFrom(rc::gen::inRange(0, width), x);
    const bool by_place = *rc::gen::arbitrary<bool>();
    const int rows = *rc::gen::inRange(1, 5);
    std::string table = *rc::gen::element<std::string>("", "Run of 2 May\n\n");
    for (int row = by_place && *rc::gen::arbitrary<bool>() ? 0 : -1; row < rows; ++row) {
      for (int place = 0; place < width; ++place)
        table += (row < 0 ? fmt::format("c{}", place) : fmt::format("{}.5", 10 * row + place)) +
                 (place + 1 < width ? delimiter : "\n");
    }
    const Scene scene = particles("disk", table,
                                  by_place ? fmt::format("columns = {{ x = {}, y = {} }}", x + 1, y + 1)
                                           : fmt::format("columns = {{ x = 'C{}', y = 'c{}' }}", x, y));
    RC_ASSERT(std::ssize(scene.particles) == rows);
    RC_ASSERT((scene.particles.back().position == Point{10 * rows + x - 9.5, 10 * rows + y - 9.5, 0}));
    RC_ASSERT(warnings.size() == (width > 2 ? 1U : 0U));
  }));
}

}  // namespace
}  // namespace elastrata::io
