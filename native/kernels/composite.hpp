#pragma once

#include <memory>

#include "kernels/kernel.hpp"

namespace krige {

std::unique_ptr<Kernel> makeSum(std::unique_ptr<Kernel> left, std::unique_ptr<Kernel> right);
std::unique_ptr<Kernel> makeProduct(std::unique_ptr<Kernel> left, std::unique_ptr<Kernel> right);

}  // namespace krige
