OPENQASM 3.0;
input float alpha;
bit[2] b;
qubit[2] q;
h q[0];
rx(3*alpha/2 + 1/2) q[1];
cnot q[1], q[0];
b[0] = measure q[0];
b[1] = measure q[1];
