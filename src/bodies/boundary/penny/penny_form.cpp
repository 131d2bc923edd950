#include "bodies/boundary/penny/penny_form.hpp"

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
  Index first;  ///< Of its densities.
  Strip strip;
  bool is_lower_end = false;
};

/// Of each function (rows) in each term.
RealMatrix factors_of(const Support& support, double offset, const Chord& chord) {
  const Strip& strip = support.strip;
  const double width = chord.half_length;
  RealMatrix factors = RealMatrix::Zero(strip.degree + 1, 4);
  if (strip.length() == 0) {
    for (int a = 0; a <= strip.degree; ++a)
      factors(a, slope_term) = support.is_lower_end ? parity(a) * width : -width;
    return factors;
  }
  Eigen::VectorXd values(strip.degree + 1);
  write_legendre(strip.parameter(offset), strip.degree, values.data());
  for (int a = 1; a <= strip.degree; ++a)
    factors(a, slope_term) =
        (a > 1 ? factors(a - 2, slope_term) : 0) + (2 * a - 1) * values[a - 1] * 2 * width / strip.length();
  factors.col(value_term) = square(width) * values;
  factors.col(strike_term) = width * values;
  factors.col(widening_term) = chord.widening * values;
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

  FormAssembler(const CutPenny& penny, Index size, int harmonics)
      : form(Matrix::Zero(size, size)), penny_(penny), harmonics_(harmonics) {}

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
        const RealMatrix of_test = 2 * node.weight * factors_of(test, node.test, to);
        const RealMatrix of_source = factors_of(source, node.source, from);
        for (Index part = 0; part < std::ssize(parts); ++part)
          RealMatrix::Map(&weights(functions * part, k), of_test.rows(), of_source.rows()) =
              of_test.col(parts[part].test).lazyProduct(of_source.col(parts[part].source).transpose());
      });
      gemm(RealMatrix::Map(reinterpret_cast<const double*>(moments.data()), 2 * rows, moments.cols()),
           weights, RealMatrix::Map(reinterpret_cast<double*>(sums.data()), 2 * rows, sums.cols()), 1, 1,
           Op::none, Op::transpose);
    }
    const Index each = 3 * harmonics_;
    for (Index column = 0; column < sums.cols(); ++column) {
      const Index function = column % functions;
      if (!is_all_zero(sums.col(column)))
        add_harmonics(parts[column / functions], &sums(0, column),
                      form.block(test.first + function % (test.strip.degree + 1) * each,
                                 source.first + function / (test.strip.degree + 1) * each, each, each));
    }
  }

  /// It has each pair of chords one way round, and so twice.
  Matrix form;

 private:
  void add_harmonics(const Part& part, const Complex* moments, Block works) const {
    const Index kernels = std::ssize(part.of_kernels);
    for (int pair = 0; pair < square(harmonics_); ++pair) {
      const int m = pair % harmonics_;
      const int n = pair / harmonics_;
      for (Index kernel = 0; kernel < kernels; ++kernel) {
        Complex sum = 0;
        for (const auto& [j, of_test] : cosines_of(part.test, m + 1)) {
          for (const auto& [k, of_source] : cosines_of(part.source, n + 1))
            sum += of_test * of_source * moments[kernel + kernels * (k + (harmonics_ + 2) * j)];
        }
        if (sum != 0.0) works.block<3, 3>(3 * m, 3 * n) += sum * part.of_kernels[kernel];
      }
    }
  }

  const CutPenny& penny_;
  int harmonics_;
};

/// As PairRules::corner. Thin layers and bonds have lengths of their own.
double corner_of(const CutPenny& penny, const std::vector<Support>& strips, int harmonics) {
  const Stack& stack = penny.stack;
  double corner = 1.0 / harmonics;
  for (const auto& [first, strip, is_lower_end] : strips) {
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

void add_direct(const PennySheet& sheet, const PairRules& rules, FormAssembler& assembler) {
  std::vector<Support> supports;
  for (std::size_t index = 0; index < sheet.strips.size(); ++index) {
    const Strip& strip = sheet.strips[index];
    const Support end{sheet.firsts[index], {strip.anchor, 0, 0, strip.layer, strip.degree}, strip.from == 0};
    if (strip.reaches_interface() && end.is_lower_end) supports.push_back(end);
    supports.push_back({end.first, strip});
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

void add_echo(const std::vector<Support>& strips, const PairRules& rules, const Vector3& position,
              int harmonics, FormAssembler& assembler) {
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
  for (auto test = strips.begin(); test != strips.end(); ++test) {
    for (auto source = strips.begin(); source <= test; ++source)
      assembler.add(*test, *source, rules.echo(test->strip, source->strip), parts, write_moments);
  }
}

}  // namespace

Matrix penny_form(std::span<const PennySheet> sheets, const Vector3& position, double accuracy) {
  const CutPenny& penny = sheets[0].penny;
  const int harmonics = sheets[0].harmonics;
  std::vector<Support> strips;
  for (const PennySheet& sheet : sheets) {
    for (std::size_t index = 0; index < sheet.strips.size(); ++index)
      strips.push_back({sheet.firsts[index], sheet.strips[index]});
  }
  const double corner = corner_of(penny, strips, harmonics);
  double narrowest = penny.radius;
  for (const Strip& half : penny.halves) {
    if (half.anchor.interface >= 0) narrowest = std::min(narrowest, penny.chord(half, 0).half_length);
  }
  const PairRules rules{penny, 0.3 * harmonics + largest_wavenumber(penny.stack) * penny.radius,
                        -std::log(accuracy), 0.03 * narrowest * std::min(accuracy, 1e-3 * corner), corner};
  FormAssembler assembler(penny, sheets.back().firsts.back(), harmonics);
  for (const PennySheet& sheet : sheets) add_direct(sheet, rules, assembler);
  add_echo(strips, rules, position, harmonics, assembler);
  return std::move(assembler.form);
}

}  // namespace elastrata::bodies::boundary::penny
