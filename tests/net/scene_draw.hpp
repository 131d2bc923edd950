#pragma once

#include "elastrata/scene.hpp"
#include "net/dice.hpp"

namespace elastrata::net {

/// The parts that random scenes are made of. Speeds, densities and the period are near 1, and so is a shear
/// wavelength. The first solid's top is at height 0.
class SceneDraw {
 public:
  SceneDraw(std::uint64_t seed, int dimension);

  Point at(double across, double up, double aside = 0) const;
  bool is_planar() const { return scene.dimension == 2; }

  Material solid(double chance_of_loss = 0.4);
  /// Water, or now and then air.
  Material fluid();
  /// What may lie above or below the solids.
  Material surroundings(double chance_of_vacuum);

  /// Adds a layer under the last. The first and the last have no thickness.
  void add_layer(const Material& material, double thickness = 0);
  /// Free space, or a few layers. The first solid is at least this thick.
  void lay_site(double least_thickness, double chance_of_loss = 0.4);
  /// Height 0, that of an interface, or one within a wavelength or so of the layers.
  double level();

  Shape shape(double radius, double chance_of_round);
  /// Unless it would come within `gap` radii of an interface or another particle, or is not in a solid.
  bool try_particle(int shape, const Point& position, double gap, double scale = 1);
  /// Up to this many, between the given abscissae and not far down.
  void bury(int count, double left, double right, double chance_of_round = 0.8);

  Source point_source(const Point& position);
  Source transducer(const Point& position, double radius);
  /// Each adds nothing where the scene cannot hold the source.
  void try_source(const Source& source);
  void try_plane_wave();

  /// Evenly spaced points on a level line, which in 3D may run aslant.
  std::vector<Point> row(int count, double left, double right, double height);
  void add_receivers(const std::vector<Point>& points);

  Dice dice;
  Scene scene;

 private:
  double bottom_ = 0;  ///< Of the last layer that has a thickness.
};

/// What users bring. Seeds go through the families in turn.
struct Family {
  const char* name;
  void (*draw)(SceneDraw&);
  double chance_of_3d;
  /// Such scenes go to where rounding ends the tolerance, and may say so.
  bool may_decline = false;
};

/// Seeds from this one on draw cracks, close grains and crossing shapes.
inline constexpr int first_geometry_seed = 1'000'000;
const std::vector<Family>& geometry_families();

/// And from this one on, endless arrays.
inline constexpr int first_periodic_seed = 2'000'000;
const std::vector<Family>& periodic_families();

/// And from this one on, tilted pennies that cross an interface, which take far longer than other cracks.
inline constexpr int first_penny_seed = 3'000'000;
const std::vector<Family>& penny_families();

/// And from this one on, enough spheres under a surface for the sums of many.
inline constexpr int first_gravel_seed = 4'000'000;

const Family& family_of(std::uint64_t seed);

/// A valid scene, in random units.
Scene draw_scene(std::uint64_t seed);

}  // namespace elastrata::net
