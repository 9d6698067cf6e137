// Features under which one Gaussian process explains every one of several tasks: deep kernel
// transfer (Patacchiola et al. 2020, "Bayesian meta-learning for the few-shot setting via deep
// kernels").
#pragma once

#include "learners/layers.hpp"
#include "learners/optimizer.hpp"

namespace krige::learners {

/// The negative log likelihood of `y` for each row, less a constant, under the covariance
/// 1 + Matérn 5/2 of the distance between features + noise. Adds its gradient to `gradient`, whose
/// last entry, as that of `weights`, is for the logarithm of the noise variance.
///
/// `x` has an example in each column.
double deepKernelLoss(const Stack& stack, const Vector& weights, const Matrix& x, const Vector& y,
                      Vector& gradient);

/// A perceptron whose outputs are the features. `data.y` has two columns: each row's standardised
/// value, and its task. A task's rows are together. Each of `training.epochs` steps takes up to
/// `training.batchSize` random rows of one random task.
Vector trainDeepKernel(const Examples& data, const std::vector<Layer>& layers,
                       const Training& training);

}  // namespace krige::learners
