#include "layers/layer_matrix.hpp"

#include "layers/reach.hpp"
#include "layers/spectral_coupler.hpp"

namespace elastrata::layers {

Matrix layer_matrix(const Stack& stack, const Site& source, const Site& target, double accuracy) {
  const int count = coefficient_count(stack.dimension, source.order);
  return layer_sum(stack, {source}, Matrix::Identity(count, count), {target}, accuracy);
}

Matrix layer_sum(const Stack& stack, const std::vector<Site>& sources, const ConstBlock& outgoing,
                 const std::vector<Site>& targets, double accuracy) {
  const Members from = in_rows(stack.dimension, sources);
  const Members to = in_rows(stack.dimension, targets);
  Matrix incoming = Matrix::Zero(row_count(stack.dimension, to), outgoing.cols());
  if (from.empty() || to.empty()) return incoming;
  make_spectral_coupler(stack, from, to, digits_for(stack, from, to, accuracy), Summation::plain)
      ->apply(outgoing, incoming);
  return incoming;
}

}  // namespace elastrata::layers
