#pragma once

#include "learners/layers.hpp"
#include "learners/optimizer.hpp"

namespace krige::learners {

/// `hidden` layers and then a linear one, trained on squared error.
Vector trainPerceptron(const Examples& data, std::vector<Layer> hidden, const Training& training);

/// What `inferPerceptron` reads.
Vector perceptronState(Index inputs, const std::vector<Layer>& layers, const Vector& weights);

/// With dropout, the mean and variance over 20 fixed draws of it (Gal and Ghahramani 2016).
Inference inferPerceptron(StateReader& state, const Points& points);

}  // namespace krige::learners
