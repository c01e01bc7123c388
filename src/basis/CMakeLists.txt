target_sources(randdiag PRIVATE
  basis.cpp operator.cpp projection.cpp sector.cpp sector_operator.cpp simd.cpp stepper.cpp)
