#include "io/scene/scene_reader.hpp"
#include "model/limits.hpp"

namespace elastrata::io {
namespace {

/// A force or a traction.
Point read_load(const Entry& entry, int dimension, Motion motion) {
  if (motion != Motion::sh) return entry.point(dimension);
  if (entry.is_list()) entry.must_be("one number, along z, for the motion is SH");
  return {0, 0, entry.number()};
}

std::array<Point, 3> read_moment(const Entry& entry, int dimension, Motion motion) {
  std::array<Point, 3> moment{};
  const bool is_sh = motion == Motion::sh;
  const std::vector<Entry> items =
      entry.list(dimension, is_sh ? "numbers, xz and yz, for the motion is SH" : "rows");
  for (int i = 0; i < dimension; ++i) {
    if (is_sh) moment[2].at(i) = moment.at(i)[2] = items[i].number();
    if (!is_sh) moment.at(i) = items[i].point(dimension);
  }
  return moment;
}

}  // namespace

std::vector<Source> read_sources(const Entry& table, int dimension, Motion motion) {
  Source source{.kind = table["kind"].choice<SourceKind>(), .origin = table.origin()};
  switch (source.kind) {
    case SourceKind::plane:
      table.allow({"kind", "direction", "p", "sv", "sh", "angles"});
      source.direction = table["direction"].point(dimension);
      source.p = table.number_or("p", 0);
      source.sv = table.number_or("sv", 0);
      source.sh = table.number_or("sh", 0);
      return table.find("angles") ? turned_plane_waves(source, table["angles"], dimension)
                                  : std::vector{source};
    case SourceKind::force:
      table.allow({"kind", "position", "line", "force"});
      source.force = read_load(table["force"], dimension, motion);
      break;
    case SourceKind::explosion:
      table.allow({"kind", "position", "line", "strength"});
      source.strength = table.number_or("strength", 1);
      break;
    case SourceKind::moment:
      table.allow({"kind", "position", "line", "moment"});
      source.moment = read_moment(table["moment"], dimension, motion);
      break;
    case SourceKind::transducer:
      table.allow({"kind", "position", "line", "traction", "radius", "width"});
      source.force = read_load(table["traction"], dimension, motion);
      source.radius = table.one_of({"radius", "width"}) == "radius" ? table["radius"].positive()
                                                                    : table["width"].positive() / 2;
      break;
  }
  std::vector<Source> sources;
  for (const Point& position : table.find("line") && table.one_of({"position", "line"}) == "line"
                                   ? read_line(table["line"], dimension, limits::sources)
                                   : std::vector{table["position"].point(dimension)})
    sources.emplace_back(source).position = position;
  return sources;
}

}  // namespace elastrata::io
