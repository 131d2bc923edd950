#include <fmt/format.h>
#include <rapidcheck.h>

#include "numerics/types.hpp"
#include "support/table_scenes.hpp"

// The layouts are those of each tool's files, with numbers of our own.
namespace elastrata::io {
namespace {

using SavedByTools = TableScenes;

TEST_F(SavedByTools, OscilloscopesGiveTheSamePulse) {
  using namespace ::testing;
  const std::string rows = "-1e-6,0.5\n0,-1.5\n1e-6,0.25\n";
  const std::map<std::string, std::string> exports{
      {"Tektronix",
       "Model,MSO2024\n\nHorizontal Units,S,\nSample Interval,1e-6,\nLabel,,\nTIME,CH1\n" + rows},
      {"Tektronix, settings beside",
       "Record Length,3.0e+00,,  -0.000001,  0.5,\nSample Interval,1e-06,,  0.0,  -1.5,\n,,,  0.000001,  "
       "0.25,\n"},
      {"Tektronix, quoted",
       "\"Record Length\",3,\"Points\",-1e-6,0.5\n\"Sample Interval\",1e-6,s,0,-1.5\n\"\",,,1e-6,0.25\n"},
      {"Keysight InfiniiVision",
       "x-axis,1\nsecond,Volt\n-1.000E-06,+500.0E-03\n+0.0E+00,-1.5E+00\n+1.000E-06,+250E-03\n"},
      {"Keysight Infiniium",
       "Revision:,0\nPoints:,3\nXInc:,1e-6\nXUnits:,second\nTime:,10:15:00\nTime Tags (Channel 1),Channel "
       "1\n" +
           rows},
      {"Keysight Infiniium, no headings",
       "Points:,3\nXInc:,1e-6\nXUnits:,second\nYUnits:,Volt\nData:,\n" + rows},
      {"Keysight Infiniium, values alone", "Points:,3\nXInc:,1e-6\nXOrg:,-1e-6\nData:,\n0.5\n-1.5\n0.25\n"},
      {"Rigol DS1000Z",
       "X,CH1,Start,Increment,\nSequence,Volt,-1.0e-06,1.0e-06\n0,5.0e-01,\n1,-1.5e+00,\n2,2.5e-01,\n"},
      {"Rigol DS1000E", "X,CH1,\nSecond,Volt,\n-1e-6,0.5,\n0,-1.5,\n1e-6,0.25,\n"},
      {"Rigol MSO5000", "Time(s),CH1(V),t0 = -1e-06s, tInc = 1e-06s,\n-1e-6,0.5,,\n0,-1.5,,\n1e-6,0.25,,\n"},
      {"Rigol, values alone", "CH1V,t0 =-1e-06, tInc = 1e-06,\n0.5,,\n-1.5,,\n0.25,,\n"},
      {"LeCroy",
       "LECROYWR0000,1,Waveform\nSegments,1,SegmentSize,3\nSegment,TrigTime,TimeSinceSegment1\n#1,02-May-"
       "2020 10:15:00,0\nTime,Ampl\n" +
           rows},
      {"LeCroy, with spaces",
       "LECROYWR0000 1 Waveform\nSegments 1 SegmentSize 3\nTime Ampl\n-1e-006 0.5\n0 -1.5\n1e-006 0.25\n"},
      {"Siglent",
       "Record Length,Analog:3\nSample Interval,CH1:1e-6\nHorizontal Units,us\nSource,CH1\nSecond,Value\n" +
           rows},
      {"Siglent, in volts", "Record Length,Analog:3\nHorizontal Scale, 0.00001\nSecond,Volt\n" + rows},
      {"Siglent, settings beside",
       "Record Length,3,,Source,CH1\nSample Interval,CH1:1e-6,,Second,Volt\nVertical "
       "Unit,CH1:V,,-1e-6,0.5\n,,,0,-1.5\n,,,1e-6,0.25\n"},
      {"PicoScope", "Time,Channel A\n(us),(V)\n\n-1.0,0.5\n0.0,-1.5\n1.0,0.25\n"},
      {"PicoScope, in German", "Zeit;Kanal A\n(\xB5s);(V)\n\n-1,0;0,5\n0,0;-1,5\n1,0;0,25\n"},
      {"PicoScope, as text", "Time\tChannel A\n(ms)\t(V)\n\n-0,0010\t0,5\n0,0\t-1,5\n0,0010\t0,25\n"},
      {"A spreadsheet", "Time (\xC2\xB5s),Value\n-1,0.5\n0,-1.5\n1,0.25\n"},
      {"A Japanese spreadsheet", "Volts,Time\uFF08us\uFF09\n0.5,-1\n-1.5,0\n0.25,1\n"},
      {"A script", "n,time_ns,amplitude\n0,-1000,0.5\n1,0,-1.5\n2,1000,0.25\n"}};
  for (const auto& [tool, text] : exports) {
    SCOPED_TRACE(tool);
    Pulse read;
    EXPECT_NO_THROW(read = pulse(text));
    EXPECT_THAT(read.samples, ElementsAre(0.5, -1.5, 0.25));
    EXPECT_DOUBLE_EQ(read.step, 1e-6);
    EXPECT_DOUBLE_EQ(read.delay.value_or(0), -1e-6);
    EXPECT_THAT(warnings, IsEmpty());
  }
}

TEST_F(SavedByTools, FurtherChannelsAreNamedAndCanBeChosen) {
  using namespace ::testing;
  for (const auto& [text, name, choice] :
       {std::tuple{"Model,MDO\nVertical Scale,0.5,0.5\nTIME,CH1,CH2\n0,1,5\n1e-6,2,6\n", "\"CH2\"", "'CH2'"},
        {"Record Length,2,,Record Length,2\nTIME,CH1,,TIME,CH2\n0,1,,0,5\n1e-6,2,,1e-6,6\n", "\"CH2\"", "5"},
        {"x-axis,1,3\nsecond,Volt,Volt\n0,1,5\n1e-6,2,6\n", "\"3\"", "'3'"},
        {"X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,0,1e-6\n0,1,5,\n1,2,6,\n", "\"CH2\"", "'ch2'"},
        {"Record Length,2,,0,1,,Record Length,2,,0,5\n,,,1e-6,2,,,,,1e-6,6\n", "11", "11"}}) {
    SCOPED_TRACE(text);
    EXPECT_THAT(pulse(text).samples, ElementsAre(1, 2));
    EXPECT_THAT(warnings, ElementsAre(HasSubstr(fmt::format("column {} is not used", name))));
    EXPECT_THAT(pulse(text, fmt::format("columns.value = {}", choice)).samples, ElementsAre(5, 6));
  }
}

TEST_F(SavedByTools, DoubtfulWaveformsAreNotPassedOver) {
  using namespace ::testing;
  EXPECT_THAT(pulse("x-axis,1\nsecond,Volt\n-1e-6,\n0,1\n1e-6,2\n2e-6,\n").samples, ElementsAre(1, 2));
  EXPECT_THAT(warnings, ElementsAre(AllOf(HasSubstr("t.csv:3"), HasSubstr("no sample"))));
  pulse("Time in ticks,CH1\n0,1\n1,2\n");
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("\"in ticks\"")));
  const std::string millivolts = "Time,Channel A\n(us),(mV)\n\n0,1\n1,2\n";
  EXPECT_THAT(pulse(millivolts).samples, ElementsAre(1, 2));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("\"mv\"")));
  EXPECT_THAT(pulse(millivolts, "units.value = 'mV'").samples, ElementsAre(1e-3, 2e-3));
  EXPECT_TRUE(refuses([&] { pulse("Time,Ampl\n0,1\n1,2\n0,1\n1,2\n"); }, {"t.csv:4", "one record"}));
  EXPECT_TRUE(
      refuses([&] { pulse("Time,Channel A\n(us),(V)\n0,Infinity\n1,2\n"); }, {"t.csv:3", "Infinity"}));
  EXPECT_TRUE(refuses([&] { pulse("Record Length,2,,0,1\nHorizontal Units,Hz,,1,2\n"); }, {"spectrum"}));
  EXPECT_TRUE(refuses([&] { pulse("frequency,gain\n0,1\n1,2\n"); }, {"time,value", "columns"}));
  EXPECT_TRUE(refuses([&] { pulse("X,CH1\nSequence,Volt\n0,1\n1,2\n"); }, {"Increment"}));
}

TEST_F(SavedByTools, ASceneInMicrosecondsKeepsThem) {
  const std::string table = "time (us),value\n0,1\n2,2\n";
  EXPECT_DOUBLE_EQ(pulse(table, "", "40").step, 2);
  EXPECT_THAT(warnings, ::testing::ElementsAre(::testing::HasSubstr("not converted")));
  EXPECT_EQ(pulse(table, "units.time = 1", "40").step, 2);
  EXPECT_EQ(pulse(table, "units.time = 'us'", "40").step, 2e-6);
  // A short pulse in a long record.
  EXPECT_EQ(pulse(table, "", "1e-2").step, 2e-6);
  EXPECT_TRUE(warnings.empty());
}

TEST_F(SavedByTools, ImageJGivesEllipsesTheirAxesAndDegrees) {
  using namespace ::testing;
  const Scene scene =
      prepare(particles("ellipse",
                        " \tLabel\tArea\tXM\tYM\tMajor\tMinor\tAngle\n"
                        "1\tcut.tif\t14.1\t10\t20\t6\t3\t90\n2\tcut.tif\t4.7\t40\t20\t3\t2\t135\n"
                        "3\tMean\t9.4\t25\t20\t4.5\t2.5\t112.5\n4\tSD\t6.6\t21.2\t0\t2.1\t0.7\t31.8\n"
                        "5\tMin\t4.7\t10\t20\t3\t2\t90\n6\tMax\t14.1\t40\t20\t6\t3\t135\n"));
  ASSERT_EQ(scene.particles.size(), 2);
  EXPECT_EQ(scene.particles[0].shape, 0);
  EXPECT_EQ(scene.particles[0].scale, 0.5);
  const Particle& second = scene.particles[1];
  EXPECT_EQ(second.position, (Point{40, 20, 0}));
  EXPECT_DOUBLE_EQ(second.angles[0], 0.75 * pi);
  EXPECT_EQ(second.scale * to_vector(scene.shapes[second.shape].semi_axes), Vector3(1.5, 1, 0));
  EXPECT_THAT(warnings,
              ElementsAre(HasSubstr("\"Area\""), HasSubstr("lines 5, 6, 7"), HasSubstr("read as degrees")));
}

std::string dump_frame(const std::string& box, const std::string& columns, const std::string& atoms) {
  return fmt::format("ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{}\nITEM: BOX BOUNDS {}ITEM: ATOMS {}\n{}",
                     std::ranges::count(atoms, '\n'), box, columns, atoms);
}

const std::string square_box = "pp pp pp\n-2 6\n0 4\n-0.5 0.5\n";

TEST_F(SavedByTools, LammpsCoordinatesOfEveryStyleAgree) {
  for (const auto& [columns, atom] : {std::pair{"id type x y z vx ix diameter", "7 1 4 1 0 3 -1 2 \n"},
                                      {"id type xs ys zs radius", "7 1 0.75 0.25 0.5 1\n"},
                                      {"radius xu yu zu", "1 4 1 0\n"},
                                      {"id xsu ysu zsu radius", "7 0.75 0.25 0.5 1\n"},
                                      {"xu yu zu x y z radius", "12 1 0 4 1 0 1\n"}}) {
    for (const char* kind : {"disk", "sphere"}) {
      const Particle particle = particles(kind, dump_frame(square_box, columns, atom)).particles.at(0);
      EXPECT_EQ(particle.position, (Point{4, 1, 0})) << columns;
      EXPECT_EQ(particle.scale, 0.5);
      EXPECT_EQ(particle.line, 10);
      EXPECT_THAT(warnings, ::testing::IsEmpty());
    }
  }
}

TEST_F(SavedByTools, LammpsBoxesMayBeTilted) {
  EXPECT_TRUE(rc::check([&] {
    const auto number = [](int least, int most) { return *rc::gen::inRange(least, most + 1) / 4.0; };
    const Vector3 origin{number(-9, 9), number(-9, 9), number(-9, 9)};
    const Vector3 fractions{number(-4, 8), number(-4, 8), number(-4, 8)};
    Eigen::Matrix3d edges = Eigen::Matrix3d::Zero();
    for (int row = 0; row < 3; ++row) {
      for (int column = row; column < 3; ++column)
        edges(row, column) = row == column ? number(8, 30) : number(-4, 4);
    }
    const Vector3 low = origin + edges.cwiseMin(0).rowwise().sum();
    const Vector3 high = origin + edges.cwiseMax(0).rowwise().sum();
    const Vector3 tilts(edges(0, 1), edges(0, 2), edges(1, 2));
    std::array<std::string, 2> boxes{"xy xz yz pp pp pp\n", "abc origin pp pp pp\n"};
    for (int k = 0; k < 3; ++k) {
      boxes[0] += fmt::format("{} {} {}\n", low[k], high[k], tilts[k]);
      boxes[1] += fmt::format("{} {} {} {}\n", edges(0, k), edges(1, k), edges(2, k), origin[k]);
    }
    const std::string atom = fmt::format("{} {} {}\n", fractions[0], fractions[1], fractions[2]);
    for (const std::string& box : boxes) {
      const Scene scene = particles("sphere", dump_frame(box, "xs ys zs", atom));
      RC_ASSERT(scene.particles.at(0).position == to_point(origin + edges * fractions));
    }
  }));
}

TEST_F(SavedByTools, LammpsFramesAreChosenAloud) {
  using namespace ::testing;
  const std::string two = "ITEM: UNITS\nsi\nITEM: TIME\n0\n" + dump_frame(square_box, "x y z", "1 0 0\n") +
                          dump_frame("ff ff ff\n0 20\n0 1\n0 1\n", "xs ys zs", "0.5 0 0\n1 0 0\n");
  EXPECT_EQ(particles("sphere", two).particles.at(1).position[0], 20);
  EXPECT_THAT(warnings, ElementsAre(AllOf(HasSubstr("t.csv:23"), HasSubstr("last of 2 frames"))));
  for (const char* keys : {"frame = 0", "frame = -2"}) {
    EXPECT_EQ(particles("sphere", two, keys).particles.at(0).position[0], 1);
    EXPECT_THAT(warnings, IsEmpty());
  }
  EXPECT_TRUE(refuses([&] { particles("sphere", two, "frame = 2"); }, {"no frame 2", "holds 2"}));
  EXPECT_TRUE(
      refuses([&] { particles("sphere", two.substr(0, two.size() - 6)); }, {"t.csv:18", "cut short"}));
  EXPECT_TRUE(refuses([&] { particles("sphere", dump_frame("pp\n0 1\n", "xs ys zs", "0 0 0\n")); },
                      {"t.csv:5", "BOX BOUNDS"}));
  particles("sphere", "ITEM: UNITS\nmetal\n" + dump_frame(square_box, "type x y z", "1 0 0 0\n2 5 0 0\n"));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("\"type\""), HasSubstr("angstrom")));
}

TEST_F(SavedByTools, LammpsComputesAreNamedByTheScene) {
  const std::string dump = dump_frame(square_box, "x y z c_q[1] c_q[2] c_q[3] c_q[4] shapex shapey shapez",
                                      "0 0 0 0.6 0 0.8 0 3 2 2\n");
  particles("ellipsoid", dump);
  EXPECT_THAT(warnings, ::testing::ElementsAre(::testing::HasSubstr("\"c_q[4]\"")));
  const Scene scene =
      particles("ellipsoid", dump,
                "columns = { quatw = 'c_q[1]', quati = 'c_q[2]', quatj = 'c_q[3]', quatk = 'c_q[4]' }");
  const Particle& particle = scene.particles.at(0);
  EXPECT_DOUBLE_EQ(particle.angles[1], std::atan2(0.96, -0.28));
  EXPECT_EQ(particle.scale * to_vector(scene.shapes[particle.shape].semi_axes), Vector3(1.5, 1, 1));
}

}  // namespace
}  // namespace elastrata::io
