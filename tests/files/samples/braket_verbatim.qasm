OPENQASM 3.0;
bit[1] b;
#pragma braket verbatim
box{
rx(0.1) $1;
cz $1, $4;
}
b[0] = measure $4;
