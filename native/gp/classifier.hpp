#pragma once

#include "gp/fit.hpp"

namespace krige {

/// A Gaussian process classifier with a probit likelihood, by expectation propagation (Rasmussen
/// and Williams 2006, section 3.6). `labels` are +1 or −1.
///
/// Each label is replaced by a Gaussian pseudo-observation, so the result is an ordinary model of
/// the latent function f, and the chance of +1 at a point is Φ(mean/√(1 + variance)). Rounds of
/// propagation alternate with fits of the hyperparameters to the pseudo-observations, whose
/// likelihood has the gradient of the classifier's own at a fixed point.
GaussianProcess fitClassifier(const Form& form, const Points& x, const Vector& labels,
                              HyperparameterSearch search);

/// The sum of the log chances that a classifier gives to each of its labels, from the others alone.
double leaveOneOutLogChance(const GaussianProcess& classifier, const Vector& labels);

}  // namespace krige
