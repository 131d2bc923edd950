#include "bodies/boundary/penny/penny_form.hpp"

#include <utility>

#include "bodies/boundary/penny/echo_table.hpp"
#include "bodies/boundary/penny/strip_pairs.hpp"
#include "numerics/blas.hpp"
#include "numerics/parallel.hpp"

// In the plane of a crack the traction of an opening u has a weakly singular form. With the radial functions
// of green_function.hpp, P = mu psi' / r, and n for the normal part, it is mu times
//   4 (P + (1 - kp^2 / ks^2) g_p) grad v_n . grad u_n - ks^2 g_p v_n u_n
//     - 4 P div v div u + g_s curl v curl u - ks^2 g_s v . u,
// where the second line is for the parts in the plane. An opening that stops at an interface has a
// derivative along that chord too.
namespace elastrata::bodies::boundary::penny {
namespace {

double bubble_scale(int function) { return 1 / std::sqrt(4.0 * function - 2); }

/// The opening itself, its derivative along the strike, and the two terms of that up the dip. Each, times the
/// element of area, is a factor that depends on the chord times cosines of theta.
enum Term { value_term, strike_term, slope_term, widening_term };

/// Those of sin(m theta): each order, and its coefficient.
std::array<std::pair<int, double>, 2> cosines_of(Term term, int m) {
  if (term == strike_term) return {{{m, -m}, {m, 0}}};
  if (term == widening_term) return {{{m - 1, m / 2.0}, {m + 1, m / 2.0}}};
  return {{{m - 1, 0.5}, {m + 1, -0.5}}};
}

/// A strip, or with no length the chord at which it meets an interface.
struct Support {
  std::size_t index;
  Strip strip;
  bool is_lower_end = false;
};

/// Of each function (rows) in each term.
RealMatrix factors_of(const Support& support, double offset, const Chord& chord) {
  const Strip& strip = support.strip;
  const double width = chord.half_length;
  RealMatrix factors = RealMatrix::Zero(strip.degree + 1, 4);
  if (strip.length() == 0) {
    factors(support.is_lower_end ? 0 : 1, slope_term) = support.is_lower_end ? width : -width;
    return factors;
  }
  const double x = strip.parameter(offset);
  Eigen::VectorXd legendre(strip.degree + 1);
  write_legendre(x, strip.degree, legendre.data());
  for (int a = 0; a <= strip.degree; ++a) {
    const double value = a < 2 ? (1 - parity(a) * x) / 2 : bubble_scale(a) * (legendre[a] - legendre[a - 2]);
    const double slope = a < 2 ? -parity(a) / 2 : bubble_scale(a) * (2 * a - 1) * legendre[a - 1];
    factors.row(a) << value * square(width), value * width, 2 * slope / strip.length() * width,
        value * chord.widening;
  }
  return factors;
}

/// How the moments of some kernels enter the works between two terms: as these matrices between the axes.
struct Part {
  Term test;
  Term source;
  std::vector<Eigen::Matrix3cd> of_kernels;
};

std::vector<Part> direct_parts(const CutPenny& penny, const Medium& medium) {
  const Eigen::Matrix3d across = penny.normal * penny.normal.transpose();
  const Complex mass = medium.mu * square(medium.ks);
  std::vector<Part> parts{
      {value_term,
       value_term,
       {Eigen::Matrix3cd::Zero(), mass * across, mass * (Eigen::Matrix3d::Identity() - across)}}};
  const auto direction = [&](Term term) -> Vector3 {
    return term == strike_term ? Vector3::UnitX() : penny.up_dip;
  };
  for (const Term test : {strike_term, slope_term, widening_term}) {
    for (const Term source : {strike_term, slope_term, widening_term}) {
      const Vector3 a = direction(test);
      const Vector3 b = direction(source);
      const Eigen::Matrix3d gradients = 4 * a.dot(b) * across;
      parts.push_back({test,
                       source,
                       {-medium.mu * (gradients - 4 * a * b.transpose()),
                        -medium.mu * (1.0 - square(medium.kp / medium.ks)) * gradients,
                        -medium.mu * (penny.normal.cross(a) * penny.normal.cross(b).transpose())}});
    }
  }
  return parts;
}

Part echo_part() {
  Part part{value_term, value_term, std::vector<Eigen::Matrix3cd>(9, Eigen::Matrix3cd::Zero())};
  for (int entry = 0; entry < 9; ++entry) part.of_kernels[entry](entry) = 1;
  return part;
}

class FormAssembler {
 public:
  using Moments = std::function<void(const Chord& test, const Chord& source, Complex* moments)>;

  FormAssembler(const CutPenny& penny, const PennySpace& space, int harmonics)
      : half(Matrix::Zero(space.to_densities.columns, space.to_densities.columns)),
        penny_(penny),
        space_(space),
        harmonics_(harmonics) {}

  void add(const Support& test, const Support& source, const std::vector<PairNode>& nodes,
           const std::vector<Part>& parts, const Moments& write_moments) {
    constexpr Index batch = 128;
    const Index rows = std::ssize(parts[0].of_kernels) * square(harmonics_ + 2);
    const Index functions = (test.strip.degree + 1) * (source.strip.degree + 1);
    Matrix sums = Matrix::Zero(rows, functions * std::ssize(parts));
    for (Index first = 0; first < std::ssize(nodes); first += batch) {
      Matrix moments(rows, std::min(batch, std::ssize(nodes) - first));
      RealMatrix weights(sums.cols(), moments.cols());
      parallel_for(moments.cols(), [&](Index k) {
        const PairNode& node = nodes[first + k];
        const Chord to = penny_.chord(test.strip, node.test);
        const Chord from = penny_.chord(source.strip, node.source);
        write_moments(to, from, &moments(0, k));
        const RealMatrix of_test = node.weight * factors_of(test, node.test, to);
        const RealMatrix of_source = factors_of(source, node.source, from);
        for (Index part = 0; part < std::ssize(parts); ++part)
          RealMatrix::Map(&weights(functions * part, k), of_test.rows(), of_source.rows()) =
              of_test.col(parts[part].test).lazyProduct(of_source.col(parts[part].source).transpose());
      });
      gemm(RealMatrix::Map(reinterpret_cast<const double*>(moments.data()), 2 * rows, moments.cols()),
           weights, RealMatrix::Map(reinterpret_cast<double*>(sums.data()), 2 * rows, sums.cols()), 1, 1,
           Op::none, Op::transpose);
    }
    for (Index column = 0; column < sums.cols(); ++column) {
      const auto function = static_cast<int>(column % functions);
      if (!is_all_zero(sums.col(column)))
        add_functions(test.index, function % (test.strip.degree + 1), source.index,
                      function / (test.strip.degree + 1), parts[column / functions], &sums(0, column));
    }
  }

  Matrix half;  ///< The form is this plus its transpose.

 private:
  void add_functions(std::size_t test, int a, std::size_t source, int b, const Part& part,
                     const Complex* moments) {
    const Index kernels = std::ssize(part.of_kernels);
    for (int pair = 0; pair < square(harmonics_); ++pair) {
      const int m = pair % harmonics_;
      const int n = pair / harmonics_;
      Eigen::Matrix3cd works = Eigen::Matrix3cd::Zero();
      for (Index kernel = 0; kernel < kernels; ++kernel) {
        Complex sum = 0;
        for (const auto& [j, of_test] : cosines_of(part.test, m + 1)) {
          for (const auto& [k, of_source] : cosines_of(part.source, n + 1))
            sum += of_test * of_source * moments[kernel + kernels * (k + (harmonics_ + 2) * j)];
        }
        if (sum != 0.0) works += sum * part.of_kernels[kernel];
      }
      for (int entry = 0; entry < 9; ++entry) {
        const Index row = space_.unknown(test, a, m, entry % 3);
        const Index column = space_.unknown(source, b, n, entry / 3);
        if (row >= 0 && column >= 0) half(row, column) += works(entry);
      }
    }
  }

  const CutPenny& penny_;
  const PennySpace& space_;
  int harmonics_;
};

/// As PairRules::corner. Thin layers and bonds have lengths of their own.
double corner_of(const CutPenny& penny, const PennySpace& space, int harmonics) {
  const Stack& stack = penny.stack;
  double corner = 1.0 / harmonics;
  for (const Strip& strip : space.strips) {
    if (!strip.reaches_interface()) continue;
    const int interface = strip.anchor.interface;
    const double modulus = std::abs(stack.media[strip.layer].mu);
    for (const double length :
         {stack.thickness(interface), stack.thickness(interface + 1), modulus / stack.bonds[interface].normal,
          modulus / stack.bonds[interface].shear}) {
      if (length > 0) corner = std::min(corner, std::max(1e-7, length / penny.radius / 4));
    }
    corner = std::min(corner, strip.length());
  }
  return corner;
}

void add_direct(const PennySheet& sheet, const PennySpace& space, const PairRules& rules,
                FormAssembler& assembler) {
  std::vector<Support> supports;
  for (std::size_t index = 0; index < space.strips.size(); ++index) {
    const Strip& strip = space.strips[index];
    if (strip.layer != sheet.layer) continue;
    const Support end{index, {strip.anchor, 0, 0, strip.layer, 1}, strip.from == 0};
    if (strip.reaches_interface() && end.is_lower_end) supports.push_back(end);
    supports.push_back({index, strip});
    if (strip.reaches_interface() && !end.is_lower_end) supports.push_back(end);
  }
  const Medium& medium = sheet.medium();
  const std::vector<Part> parts = direct_parts(sheet.penny, medium);
  const auto write_moments = [&](const Chord& test, const Chord& source, Complex* moments) {
    const double apart = std::abs(test.height_above(source)) / sheet.penny.up_dip.z();
    const double distance = apart > 0 ? apart : rules.cutoff;
    const auto write = [&](double offset, Complex* values) {
      const Radials radials = (*sheet.green)(square(offset) + square(distance));
      values[0] = medium.mu * radials.psi[0];
      values[1] = radials.p[0];
      values[2] = radials.s[0];
    };
    write_chord_moments(test.half_length, source.half_length,
                        {write, std::vector<bool>(3), distance, medium.largest_wavenumber()},
                        sheet.harmonics + 2, rules.digits, moments);
  };
  for (auto test = supports.begin(); test != supports.end(); ++test) {
    for (auto source = supports.begin(); source <= test; ++source)
      assembler.add(*test, *source, rules.direct(test->strip, source->strip), parts, write_moments);
  }
}

void add_echo(const PennySpace& space, const PairRules& rules, const Vector3& position, int harmonics,
              FormAssembler& assembler) {
  const CutPenny& penny = rules.penny;
  std::vector<std::pair<double, int>> ends;
  for (const Strip& half : penny.halves) ends.emplace_back(half.anchor.height, half.layer);
  const EchoTable table(penny, position, ends, 2 * penny.radius, rules.cutoff * penny.up_dip.z() / 2,
                        rules.digits);
  const std::vector<bool> is_odd{false, true, true, true, false, false, true, false, false};
  const double wavenumber = largest_wavenumber(penny.stack);
  const auto write_moments = [&](const Chord& test, const Chord& source, Complex* moments) {
    const double across = penny.y_at(test.height_above(source));
    const EchoTable::Profile profile = table.between(test.level, source.level, std::abs(across));
    const auto write = [&](double offset, Complex* values) {
      const double distance = std::sqrt(square(offset) + square(across));
      const OpeningWorks works(penny.normal, distance > 0 ? Complex(offset, across) / distance : 1);
      const Echo echo = profile.at(distance);
      Eigen::Matrix3cd::Map(values) = works.even.transpose() * (echo.even.topRows<4>() * works.even) +
                                      works.odd.transpose() * (echo.odd.topRows<2>() * works.odd);
    };
    write_chord_moments(
        test.half_length, source.half_length,
        {write, is_odd, std::hypot(across, penny.echo_path(test.level, source.level)), wavenumber},
        harmonics + 2, rules.digits + 3, moments);
  };
  const std::vector parts{echo_part()};
  for (std::size_t test = 0; test < space.strips.size(); ++test) {
    for (std::size_t source = 0; source <= test; ++source)
      assembler.add({test, space.strips[test]}, {source, space.strips[source]},
                    rules.echo(space.strips[test], space.strips[source]), parts, write_moments);
  }
}

}  // namespace

PennySpace::PennySpace(std::span<const PennySheet> sheets) {
  const int harmonics = sheets[0].harmonics;
  const Stack& stack = sheets[0].penny.stack;
  const auto is_joined = [&](const Strip& strip, int axis) {
    if (strips.empty() || strip.from != 0) return !strips.empty();
    const Bond& bond = stack.bonds[strip.anchor.interface];
    return strips.back().anchor.interface == strip.anchor.interface &&
           std::isinf(axis == 2 ? bond.normal : bond.shear);
  };
  Index& count = to_densities.columns;
  for (const PennySheet& sheet : sheets) {
    for (auto first = sheet.firsts.begin(); const Strip& strip : sheet.strips) {
      std::vector<Index> own;
      for (int entry = 0; entry < 3 * (strip.degree + 1); ++entry) {
        const int function = entry / 3;
        const int axis = entry % 3;
        const bool is_at_pole =
            strip.anchor.interface < 0 && function < 2 && (function == 0 ? strip.from : strip.to) == 0;
        own.push_back(is_at_pole                                ? -1
                      : function == 0 && is_joined(strip, axis) ? firsts.back()[3 + axis]
                                                                : std::exchange(count, count + harmonics));
        using Share = std::pair<int, double>;
        const std::array shares = function < 2 ? std::array{Share(0, 0.5), Share(1, -parity(function) / 2)}
                                               : std::array{Share(function, bubble_scale(function)),
                                                            Share(function - 2, -bubble_scale(function))};
        for (int k = 0; k < 2 * harmonics && !is_at_pole; ++k)
          to_densities.entries.push_back({*first + 3 * (shares[k % 2].first * harmonics + k / 2) + axis,
                                          own.back() + k / 2, shares[k % 2].second});
      }
      strips.push_back(strip);
      firsts.push_back(std::move(own));
      to_densities.rows = *++first;
    }
  }
}

Matrix penny_form(std::span<const PennySheet> sheets, const PennySpace& space, const Vector3& position,
                  double accuracy) {
  const CutPenny& penny = sheets[0].penny;
  const int harmonics = sheets[0].harmonics;
  const double corner = corner_of(penny, space, harmonics);
  double narrowest = penny.radius;
  for (const Strip& half : penny.halves) {
    if (half.anchor.interface >= 0) narrowest = std::min(narrowest, penny.chord(half, 0).half_length);
  }
  const PairRules rules{penny, 0.3 * harmonics + largest_wavenumber(penny.stack) * penny.radius,
                        -std::log(accuracy), 0.03 * narrowest * std::min(accuracy, 1e-3 * corner), corner};
  FormAssembler assembler(penny, space, harmonics);
  for (const PennySheet& sheet : sheets) add_direct(sheet, space, rules, assembler);
  add_echo(space, rules, position, harmonics, assembler);
  return assembler.half + assembler.half.transpose();
}

}  // namespace elastrata::bodies::boundary::penny
