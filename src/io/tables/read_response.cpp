#include "io/tables/read_response.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "io/text.hpp"
#include "model/channels.hpp"
#include "numerics/types.hpp"

namespace elastrata::io {
namespace {

class ResponseReader {
 public:
  ResponseReader(const std::filesystem::path& path, const Scene& scene, std::optional<Component> component,
                 const Warn& warn)
      : scene_(scene),
        only_(component),
        table_(read_table(path, columns(), most_channels * most_channels, warn)) {}

  Response read() {
    check_columns();
    const double omega = scene_.omegas.front();
    const double nearest = nearest_omega();
    for (std::size_t row = 0; row < table_.rows(); ++row) {
      if (omega_of(row) == nearest) add_row(row);
    }
    if (only_ && rows_.empty()) whole().refuse("no row has {} as both of its components", name_of(*only_));
    whole().require_at_most("receivers", static_cast<double>(receivers_.size()), most_channels);
    whole().require_at_most("sources", static_cast<double>(sources_.size()), most_channels);
    Response response{omega, {receivers_.begin(), receivers_.end()}, {sources_.begin(), sources_.end()}};
    for (const Channel& to : receivers_) {
      for (const Channel& from : sources_) response.values.push_back(value(to, from));
    }
    return response;
  }

 private:
  enum Place { receiver, source, re, im, receiver_component, source_component, angular, cycles };

  static std::vector<Column> columns() {
    return {{"receiver"},
            {"source"},
            {"re"},
            {"im"},
            {"receiver_component", Column::text, false},
            {"source_component", Column::text, false},
            {"omega", Column::number, false},
            {"frequency", Column::number, false}};
  }

  bool has(Place place) const { return !table_.columns[place].empty(); }
  Subject whole() const { return {table_.file, ""}; }

  void check_columns() {
    if (has(receiver_component) != has(source_component))
      whole().refuse("it has only one of the columns receiver_component and source_component; give both");
    if (has(receiver_component) || only_) return;
    const std::vector<Channel> channels = mirror_channels(scene_, {});
    only_ = channels.front().component;
    const bool is_plain = only_ == Component::pressure || only_ == Component::face;
    if (!is_plain || std::ranges::count(channels, only_, &Channel::component) < std::ssize(channels)) {
      whole().refuse(
          "it does not say which component it holds; add the columns receiver_component and "
          "source_component, or name the component (--component)");
    }
  }

  double omega_of(std::size_t row) const {
    if (has(angular)) return table_.columns[angular][row];
    return has(cycles) ? 2 * pi * table_.columns[cycles][row] : scene_.omegas.front();
  }

  double nearest_omega() const {
    const double omega = scene_.omegas.front();
    std::size_t best = 0;
    for (std::size_t row = 1; row < table_.rows(); ++row) {
      if (std::abs(omega_of(row) - omega) < std::abs(omega_of(best) - omega)) best = row;
    }
    if (!is_same_frequency(omega_of(best), omega)) {
      Subject(table_.origin(best), "")
          .refuse("no row is at the scene's omega = {:.8g} (frequency {:.8g}); the nearest has {} = {}",
                  omega, omega / (2 * pi), has(angular) ? "omega" : "frequency",
                  table_.columns[has(angular) ? angular : cycles][best]);
    }
    return omega_of(best);
  }

  Component component_in(const Subject& subject, std::size_t row, Place place) const {
    if (only_ && !has(place)) return *only_;
    const std::string& word = table_.words[static_cast<std::size_t>(table_.columns[place][row])];
    if (const auto component = component_named(lower_case(trimmed(word)))) return *component;
    subject.refuse("the component is {}; it must be x, y, z, or p for pressure", excerpt(word));
  }

  Channel channel_in(std::size_t row, Place side, Place component) const {
    const Subject subject(table_.origin(row), side == source ? "source" : "receiver");
    const double element = table_.columns[side][row];
    if (element != std::floor(element) || std::abs(element) > 1e9)
      subject.refuse("{} is not the number of an element; they are whole, and counted from 0", element);
    const Channel channel{static_cast<int>(element), component_in(subject, row, component)};
    check_channel(subject, scene_, channel);
    return channel;
  }

  void add_row(std::size_t row) {
    const Channel to = channel_in(row, receiver, receiver_component);
    const Channel from = channel_in(row, source, source_component);
    if (only_ && (to.component != *only_ || from.component != *only_)) return;
    if (const Complex number = value_in(row); !(std::abs(number) < 1e100)) {
      Subject(table_.origin(row), "")
          .refuse("the value is {}{:+}i; it must be below 1e100", number.real(), number.imag());
    }
    const auto [earlier, is_new] = rows_.try_emplace({to, from}, row);
    if (!is_new) {
      Subject(table_.origin(row), "")
          .refuse("receiver {} and source {} are on line {} too; keep one of the rows", describe_channel(to),
                  describe_channel(from), table_.lines[earlier->second]);
    }
    receivers_.insert(to);
    sources_.insert(from);
  }

  Complex value_in(std::size_t row) const { return {table_.columns[re][row], table_.columns[im][row]}; }

  /// By reciprocity half of the matrix is enough.
  Complex value(const Channel& to, const Channel& from) const {
    auto found = rows_.find({to, from});
    if (found == rows_.end()) found = rows_.find({from, to});
    if (found == rows_.end()) {
      whole().refuse(
          "there is no row for receiver {} and source {}, nor the other way round; is the file cut short? "
          "For a pair that was not measured, write zeros",
          describe_channel(to), describe_channel(from));
    }
    return value_in(found->second);
  }

  const Scene& scene_;
  std::optional<Component> only_;
  Table table_;
  std::map<std::pair<Channel, Channel>, std::size_t> rows_;
  std::set<Channel> receivers_;
  std::set<Channel> sources_;
};

}  // namespace

Response read_response_table(const std::filesystem::path& path, const Scene& scene,
                             std::optional<Component> component, const Warn& warn) {
  if (scene.array && scene.mirror.points.empty())
    return read_response_table(path, prepare(scene), component, warn);
  check_mirror(scene);
  return ResponseReader(path, scene, component, warn).read();
}

}  // namespace elastrata::io

namespace elastrata {

using namespace io;

Response read_response(const std::filesystem::path& path, const Scene& scene,
                       std::optional<Component> component) {
  return read_response_table(path, scene, component, warn_on_standard_error);
}

}  // namespace elastrata
