// One period of a kicked Ising chain of 8 spins. Give the kick's angle, as in --set kick=1.2.
OPENQASM 3.0;
include "stdgates.inc";

input float kick;
const float coupling = 1.4;

// exp(-i theta ZZ / 2)
gate ising(theta) a, b {
  cx a, b;
  rz(theta) b;
  cx a, b;
}

qubit[8] q;

// The even bonds, and then the odd ones.
ising(coupling) q[0:2:6], q[1:2:7];
ising(coupling) q[1:2:5], q[2:2:6];
rz(0.8) q;
// A further field on one end breaks the reflection.
rz(0.3) q[0];
rx(kick) q;
