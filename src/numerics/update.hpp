#pragma once

#include "numerics/blas.hpp"
#include "numerics/gauss_product.hpp"

// The step in which blocked factorisations spend their time.
namespace elastrata::numerics {

struct Update {
  double factor = 1;
  Op left = Op::none;
  Op right = Op::none;
  Part part = Part::whole;                ///< The rest of the result is neither read nor written.
  Precision precision = Precision::full;  ///< Only a product in single precision can be rough.
};

/// result += factor op(left) op(right)
void update(const ConstBlock& left, const ConstBlock& right, Block result, const Update& how = {});
void update(const SingleConstBlock& left, const SingleConstBlock& right, SingleBlock result,
            const Update& how = {});

}  // namespace elastrata::numerics
