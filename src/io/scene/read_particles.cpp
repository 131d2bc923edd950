#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "io/scene/particle_table.hpp"
#include "io/text.hpp"
#include "model/limits.hpp"
#include "numerics/types.hpp"

namespace elastrata::io {
namespace {

Point read_angles(const Entry& entry, int dimension) {
  if (dimension == 2) return {entry.number(), 0, 0};
  const std::vector<Entry> angles = entry.list(3, "angles, [alpha, beta, gamma]");
  return {angles[0].number(), angles[1].number(), angles[2].number()};
}

void warn_if_like_degrees(const Entry& entry, std::span<const Particle> particles) {
  double largest = 0;
  for (const Particle& particle : particles) {
    for (const double angle : particle.angles) largest = std::max(largest, std::abs(angle));
  }
  if (largest <= 4 * pi) return;
  entry.warner()(fmt::format("{}: angles are radians, but one is {} in size; are they degrees?",
                             entry.origin(), largest));
}

SizeDistribution read_size_distribution(const Entry& entry) {
  SizeDistribution sizes;
  if (!entry.is_table()) {
    sizes.min = sizes.max = entry.positive();
    return sizes;
  }
  sizes.law = entry["distribution"].choice<SizeLaw>();
  if (sizes.law == SizeLaw::uniform) {
    entry.allow({"distribution", "min", "max", "classes"});
    sizes.min = entry["min"].positive();
    sizes.max = entry["max"].positive();
  } else if (sizes.law == SizeLaw::sieve) {
    entry.allow({"distribution", "sizes", "passing", "classes"});
    sizes.sizes = read_numbers(entry["sizes"]);
    sizes.passing = read_numbers(entry["passing"]);
  } else {
    entry.allow({"distribution", "median", "sigma", "min", "max", "classes"});
    sizes.median = entry.number_or("median", 1);
    sizes.sigma = entry["sigma"].positive();
    sizes.min = entry.number_or("min", sizes.median * std::exp(-3 * sizes.sigma));
    sizes.max = entry.number_or("max", sizes.median * std::exp(3 * sizes.sigma));
  }
  if (const auto classes = entry.find("classes"))
    sizes.classes = static_cast<int>(classes->integer(1, limits::particles));
  return sizes;
}

Pack read_pack(const Entry& table, int shape, int dimension) {
  table.allow({"count", "fraction", "box", "gap", "seed", "scale", "angles", "outlines"});
  Pack pack{.shape = shape, .box = table["box"].box(dimension), .origin = table.origin()};
  if (table.one_of({"count", "fraction"}) == "count") {
    pack.count = table["count"].integer(0, limits::particles);
  } else {
    pack.fraction = table["fraction"].positive();
  }
  pack.gap = table.number_or("gap", pack.gap);
  using Whole = std::numeric_limits<std::int64_t>;
  if (const auto seed = table.find("seed"))
    pack.seed = static_cast<std::uint64_t>(seed->integer(Whole::min(), Whole::max()));
  if (const auto scale = table.find("scale")) pack.scale = read_size_distribution(*scale);
  if (const auto angles = table.find("angles")) {
    pack.angles = read_angles(*angles, dimension);
    warn_if_like_degrees(*angles, std::array{Particle{.angles = *pack.angles}});
  }
  if (const auto outlines = table.find("outlines")) pack.outlines = outlines->boolean();
  return pack;
}

class ParticleReader {
 public:
  explicit ParticleReader(Scene& scene) : scene_(scene) {
    for (const Shape& shape : scene.shapes) shapes_.emplace(shape.name, static_cast<int>(shapes_.size()));
  }

  void read(const Entry& table) {
    table.allow({"shape", "positions", "angles", "scale", "file", "pack"});
    const std::string_view form = table.one_of({"positions", "file", "pack"});
    if (const auto angles = table.find("angles"); angles && form != "positions") {
      angles->subject().refuse("angles goes with positions; here, put it in the {}", form);
    }
    if (form == "positions") {
      read_list(table);
    } else if (form == "file") {
      read_file(table);
    } else if (const auto scale = table.find("scale")) {
      scale->subject().refuse("put scale in the pack");
    } else {
      scene_.packs.push_back(read_pack(table["pack"], shape_index(table["shape"]), scene_.dimension));
    }
    table.subject().require_at_most("particles", static_cast<double>(scene_.particles.size()),
                                    limits::particles);
  }

 private:
  int shape_index(const Subject& subject, const std::string& name) const {
    if (const auto found = shapes_.find(name); found != shapes_.end()) return found->second;
    Words names;
    for (const Shape& shape : scene_.shapes) names.emplace_back(shape.name);
    subject.refuse("unknown shape {}; {}", excerpt(name),
                   names.empty() ? "define it under [shape.NAME]" : suggestion(name, names));
  }
  int shape_index(const Entry& entry) const { return shape_index(entry.subject(), entry.text()); }

  int add_origin(const std::string& file) {
    if (scene_.particle_origins.empty() || scene_.particle_origins.back() != file)
      scene_.particle_origins.push_back(file);
    return static_cast<int>(scene_.particle_origins.size()) - 1;
  }

  void read_list(const Entry& table) {
    const int shape = shape_index(table["shape"]);
    const std::vector<Entry> positions = table["positions"].list();
    const std::size_t count = positions.size();
    std::vector<Entry> angles;
    std::vector<Entry> scales;
    if (const auto entry = table.find("angles")) angles = entry->list(count, "turns, one for each position");
    if (const auto entry = table.find("scale")) {
      scales =
          entry->is_list() ? entry->list(count, "scales, one for each position") : std::vector(count, *entry);
    }
    const int origin = add_origin(table.file());
    for (std::size_t i = 0; i < count; ++i) {
      scene_.particles.push_back({shape, positions[i].point(scene_.dimension),
                                  angles.empty() ? Point{} : read_angles(angles[i], scene_.dimension),
                                  scales.empty() ? 1 : scales[i].positive(), origin, positions[i].line()});
    }
    if (!angles.empty()) warn_if_like_degrees(table["angles"], std::span(scene_.particles).last(count));
  }

  /// For each word of the shape column, the shape that its rows take, or -1 if they are left out.
  std::vector<int> shapes_of_words(const Entry& table, const ParticleTable& particles) const {
    const Table& rows = particles.rows();
    if (rows.words.empty()) return {shape_index(table["shape"])};
    const std::optional<Entry> wanted = table.find("shape");
    std::vector<int> shapes(rows.words.size(), -1);
    if (!wanted) {
      for (std::size_t row = 0; row < rows.rows(); ++row) {
        const std::size_t word = particles.shape_word(row);
        if (shapes[word] < 0) shapes[word] = shape_index({rows.origin(row), ""}, rows.words[word]);
      }
    } else if (rows.words.size() == 1) {
      shapes[0] = shape_index(*wanted);
    } else {
      shapes[wanted->choice({rows.words.begin(), rows.words.end()})] = shape_index(*wanted);
    }
    return shapes;
  }

  void read_file(const Entry& table) {
    const std::optional<Entry> shape = table.find("shape");
    ParticleTable particles(table["file"], scene_, shape ? std::optional(shape_index(*shape)) : std::nullopt);
    const Table& rows = particles.rows();
    const std::vector<int> shapes = shapes_of_words(table, particles);
    const double common_scale = table.find("scale") ? table["scale"].positive() : 1;
    const int origin = add_origin(rows.file);
    for (std::size_t row = 0; row < rows.rows(); ++row) {
      const int index = shapes[particles.shape_word(row)];
      if (index < 0) continue;
      Particle& particle = scene_.particles.emplace_back(particles.particle(row, index));
      particle.scale *= common_scale;
      particle.origin = origin;
    }
  }

  Scene& scene_;
  std::map<std::string, int> shapes_;
};

}  // namespace

void read_particles(const std::vector<Entry>& tables, Scene& scene) {
  ParticleReader reader(scene);
  for (const Entry& table : tables) reader.read(table);
}

}  // namespace elastrata::io
