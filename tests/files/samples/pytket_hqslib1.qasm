OPENQASM 2.0;
include "hqslib1.inc";

gate cs csq0,csq1 {
u3(0.0*pi,1.5*pi,0.75*pi) csq0;
cx csq0,csq1;
u3(0.0*pi,1.5*pi,0.25*pi) csq1;
cx csq0,csq1;
u3(0.0*pi,1.5*pi,0.75*pi) csq1;
}
gate v vq0 {
u3(0.5*pi,1.5*pi,0.5*pi) vq0;
}
qreg q[4];
h q[0];
x q[1];
y q[2];
z q[3];
s q[0];
sdg q[1];
t q[2];
tdg q[3];
sx q[0];
sxdg q[1];
cx q[2],q[3];
cy q[3],q[0];
cz q[0],q[1];
ch q[1],q[2];
csx q[2],q[3];
ccx q[3],q[0],q[1];
swap q[0],q[1];
u3(0.3*pi,0.55*pi,1.3*pi) q[0];
cswap q[1],q[2],q[3];
rz(0.3*pi) q[0];
id q[2];
u2(0.3*pi,0.55*pi) q[3];
cu3(0.3*pi,0.55*pi,1.3*pi) q[1],q[2];
ry(0.3*pi) q[3];
u1(0.3*pi) q[1];
rx(0.3*pi) q[2];
crx(0.3*pi) q[2],q[3];
cry(0.3*pi) q[3],q[0];
crz(0.3*pi) q[0],q[1];
cu1(0.3*pi) q[1],q[2];
rxx(0.3*pi) q[2],q[3];
RZZ(0.3*pi) q[3],q[0];
ZZ q[1],q[2];
U1q(0.3*pi,0.55*pi) q[0];
Rxxyyzz(0.3*pi,0.55*pi,3.3*pi) q[2],q[3];
cs q[0],q[1];
v q[3];
