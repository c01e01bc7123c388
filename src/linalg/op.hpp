#pragma once

namespace randdiag {

/// What a product does to a factor first. The values are BLAS's letters.
enum class Op : char { none = 'N', transpose = 'T', adjoint = 'C' };

}  // namespace randdiag
