#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

// A scene as plain data. docs/scene.md describes each key; docs/conventions.md fixes the signs.
// A member named `origin` says where an item came from, such as "slab.toml:12", for error messages.
namespace elastrata {

using Complex = std::complex<double>;

/// (x, y, 0) in 2D and (x, y, z) in 3D. The last coordinate in use points up.
using Point = std::array<double, 3>;

struct Box {
  Point low{};
  Point high{};
};

/// mu = 0 is a fluid. qp multiplies lambda + 2 mu by (1 - i/qp), and qs multiplies mu by (1 - i/qs).
struct Material {
  double lambda = 0;
  double mu = 0;
  double density = 1;
  double qp = std::numeric_limits<double>::infinity();
  double qs = std::numeric_limits<double>::infinity();
  bool vacuum = false;
};

/// Springs across a boundary: the traction over the jump in displacement. Infinite is a perfect bond.
struct Bond {
  double normal = std::numeric_limits<double>::infinity();
  double shear = std::numeric_limits<double>::infinity();  ///< 0 slips freely.

  bool operator==(const Bond&) const = default;
  bool is_perfect() const { return *this == Bond{}; }
};

struct Layer {
  Material material{};
  double top = std::numeric_limits<double>::infinity();  ///< Height of the upper face; unused in the first.
  std::string origin{};
  Bond bond{};  ///< Of the upper face.
};

/// In 2D, `elastic` is plane strain, and `sh` has one component, along z.
enum class Motion { elastic, sh };

/// A shape's outgoing coefficients for each regular wave, in the basis of docs/conventions.md.
struct ScatteringMatrix {
  struct Wave {
    std::string family{};  ///< "P" or "S" in 2D; "P", "M" or "N" in 3D.
    int n = 0;
    int m = 0;             ///< 0 in 2D.
    double log_scale = 0;  ///< The outgoing wave is divided by exp(log_scale), the regular one multiplied.
  };
  std::vector<Wave> basis{};
  std::vector<Complex> values{};  ///< Square, row by row; a row is an outgoing wave.
  Complex kp{};                   ///< The host's; 0 for a wave that it does not carry.
  Complex ks{};
  double radius = 0;  ///< Of the enclosing disk or sphere.
  double estimated_error = 0;
  int dimension = 2;
  double density = 1;  ///< The host's.
  Complex omega{};
};

enum class ShapeKind {
  disk,
  ellipse,
  star,
  polygon,
  curve,
  sphere,
  ellipsoid,
  mesh,
  matrix,
  crack,
  profile,
  revolution
};
enum class Boundary { rigid, free, elastic };

struct Shape {
  std::string name{};
  ShapeKind kind = ShapeKind::disk;
  Boundary boundary = Boundary::rigid;
  double radius = 0;     ///< disk, sphere, star, crack in 3D; matrix: the enclosing one
  double amplitude = 0;  ///< star: r(t) = radius + amplitude cos(arms t)
  int arms = 0;          ///< star
  Point semi_axes{};     ///< ellipse, ellipsoid
  /// polygon, curve, mesh, crack, profile, revolution; about the particle's position. A profile or a
  /// revolution has (x or radius, height, 0).
  std::vector<Point> vertices{};
  std::vector<std::array<int, 3>> triangles{};  ///< mesh: indices into `vertices`
  Material material{};                          ///< for Boundary::elastic
  std::string origin{};
  std::optional<int> core{};  ///< for Boundary::elastic: the shape inside it, as an index into Scene::shapes
  Bond bond{};                ///< for Boundary::elastic
  /// matrix: one for each frequency and host, all of its radius. A result keeps only the name of their file.
  std::shared_ptr<const std::vector<ScatteringMatrix>> matrices{};
  std::string file{};
  double length = 0;  ///< A crack in 2D that has no vertices.
  bool clip = false;  ///< Cuts off what lies in a vacuum.
};

struct Particle {
  int shape = 0;  ///< Index into Scene::shapes.
  Point position{};
  Point angles{};  ///< (angle, 0, 0) in 2D; in 3D the turn Rz(angles[0]) Ry(angles[1]) Rz(angles[2]).
  double scale = 1;
  int origin = -1;  ///< Index into Scene::particle_origins, if there is one.
  int line = 0;     ///< In that file, if known.
};

enum class SizeLaw { uniform, lognormal, sieve };

/// The random scales of a pack's particles, which lie between `min` and `max`.
struct SizeDistribution {
  SizeLaw law = SizeLaw::uniform;
  double min = 1;
  double max = 1;
  double median = 1;              ///< lognormal, before it is cut off
  double sigma = 0;               ///< lognormal: the standard deviation of log(scale)
  int classes = 0;                ///< If positive, only this many scales occur, in equal shares.
  std::vector<double> sizes{};    ///< sieve: rising enclosing diameters, in place of `min` and `max`
  std::vector<double> passing{};  ///< sieve: the share of the volume below each, from 0 to 1
};

/// Particles to be placed and turned at random.
struct Pack {
  int shape = 0;
  std::int64_t count = 0;
  Box box{};
  double gap = 0.1;
  std::uint64_t seed = 0;
  std::string origin{};
  SizeDistribution scale{};
  std::optional<Point> angles{};  ///< The same turn for all, in place of a uniformly random one.
  double fraction = 0;            ///< If positive, the share of the box to fill, in place of `count`.
  bool outlines = false;  ///< Keeps the shapes themselves apart, and not their enclosing disks or spheres.
};

enum class SourceKind { force, plane, explosion, moment, transducer };

/// One element of an array, as a source fires it.
struct Drive {
  int element = 0;
  Point position{};
  double weight = 1;
  double delay = 0;

  bool operator==(const Drive&) const = default;
};

struct Source {
  SourceKind kind = SourceKind::force;
  Point position{};               ///< All but plane waves. For a transducer, its centre.
  Point force{};                  ///< force; for a transducer, its uniform traction. SH has z alone.
  std::array<Point, 3> moment{};  ///< moment: the body force is -div(moment delta)
  double strength = 1;            ///< explosion: the moment tensor strength times the identity
  double radius = 0;              ///< transducer: half the width of its level strip, or its disc's radius
  Point direction{};              ///< plane; need not be normalised
  double p = 0;                   ///< plane
  double sv = 0;                  ///< plane
  double sh = 0;                  ///< plane
  std::string origin{};
  /// Set by prepare() alone, in the transducers that stand for the firings of an array.
  std::vector<Drive> drives{};
  double tilt = 0;

  bool operator==(const Source&) const = default;
};

enum class Traction { normal, shear };
enum class BulkWave { p, s };
enum class Apodisation { uniform, hann, hamming };
/// What listens: each element, or all of them as one, through the law that fired.
enum class Reception { elements, beam };

/// Equal elements that send and listen with their whole faces: strips in 2D and discs in 3D. See
/// docs/arrays.md.
struct Array {
  Point position{};                ///< Of its centre.
  std::array<int, 2> count{1, 1};  ///< Along x and, in 3D, y.
  std::array<double, 2> pitch{};
  double width = 0;
  Traction traction = Traction::normal;
  double tilt = 0;  ///< In a fluid: the angle from the x axis to the row, towards the vertical.
  /// Each entry of these three is a delay law, and fires once. With none, each element fires in turn.
  std::vector<double> steer{};
  std::vector<Point> focus{};
  std::vector<std::vector<double>> delays{};
  std::optional<BulkWave> wave{};  ///< That which is steered or focused. By default, that of the traction.
  Apodisation apodisation = Apodisation::uniform;
  std::vector<double> weights{};       ///< For each element, in place of `apodisation`.
  std::optional<Reception> receive{};  ///< By default the beam, if there is a law.
  int stops = 1;                       ///< Of a scan, evenly from `position` to `scan_end`.
  Point scan_end{};
  std::string origin{};
};

/// Points run with x fastest, then y, then z. A count of 1 puts the point at the box's low corner.
struct Grid {
  std::string name{};
  Box box{};
  std::array<std::int64_t, 3> count{1, 1, 1};
  std::string origin{};
};

/// What is computed besides displacement.
struct Outputs {
  bool stress = false;
  bool cross_sections = false;                ///< For plane waves in free space.
  std::vector<Point> far_field_directions{};  ///< Need not be normalised.
  bool velocity = false;
  bool acceleration = false;
  bool stress_intensity = true;  ///< If there are cracks.
};

/// The array of a time-reversal experiment.
struct Mirror {
  std::vector<Point> points{};
};

enum class PulseKind { ricker, tone_burst, sampled };

/// How the strength of every source varies in time. Its frequencies are in cycles per unit time.
struct Pulse {
  PulseKind kind = PulseKind::ricker;
  double frequency = 0;  ///< ricker: the peak of its spectrum; tone_burst: its carrier
  double cycles = 5;     ///< tone_burst: under a Hann window
  /// ricker: the time of its peak, by default 1.5 / frequency. Otherwise its start, by default 0.
  std::optional<double> delay{};
  std::vector<double> samples{};  ///< sampled
  double step = 0;                ///< sampled: the time between samples
  double highest_frequency = 0;   ///< Where a smooth low-pass filter halves the pulse. 0 lets it be chosen.
};

/// Traces at the receivers and snapshots on the grids, from time 0 to `duration`. See docs/sweeps.md.
struct Recording {
  Pulse pulse{};
  double duration = 0;
  double step = 0;                  ///< Between the samples of a trace. 0 lets it be chosen.
  std::vector<double> snapshots{};  ///< Their times. If there are none, they are spread evenly.
  double reference_frequency = 0;   ///< Where lossy moduli have their stated values. 0 is the pulse's centre.
  std::string origin{};
};

/// Makes the particles one cell of a lattice without end. See docs/periodic.md.
struct Periodic {
  /// Horizontal: one in 2D and two in 3D. With one more, in any direction, the lattice fills space, and has
  /// only bands.
  std::vector<Point> vectors{};
  std::string origin{};
};

enum class Method { multipole, direct };

struct Scene {
  int dimension = 2;
  std::vector<double> omegas{};  ///< Angular frequencies. More than one is a sweep.
  double tolerance = 1e-6;
  std::optional<int> order{};
  Method method = Method::multipole;
  std::vector<Layer> layers{};
  std::vector<Shape> shapes{};
  std::vector<Particle> particles{};
  std::vector<Pack> packs{};
  std::vector<Source> sources{};
  std::vector<Point> receivers{};
  std::vector<Grid> grids{};
  Outputs outputs{};
  Mirror mirror{};
  std::vector<std::string> particle_origins{};
  std::optional<Recording> time{};  ///< In place of `omegas`.
  std::int64_t packings = 0;        ///< If positive, an ensemble: packing k adds k to the seed of every pack.
  Motion motion = Motion::elastic;
  /// prepare() makes its firings the `sources`, and its elements the `mirror`.
  std::optional<Array> array{};
  std::optional<Periodic> periodic{};
};

/// The scene with its packs turned into particles, checked throughout. Throws InputError.
Scene prepare(Scene scene);

std::vector<Point> grid_points(const Grid& grid);

struct CrackTip {
  std::size_t particle = 0;
  Point position{};
};
/// Where a prepared scene gets stress intensity factors: the two ends of each crack in 2D, and 16 places
/// round the edge of a penny. There are none if its outputs leave them out.
std::vector<CrackTip> crack_tips(const Scene& scene);

}  // namespace elastrata
