function mpc = grid_case
% A made-up grid of eight buses: a 220 kV ring that feeds a 110 kV ring through three transformers.
mpc.version = '2';
mpc.baseMVA = 100;

%   bus type  Pd  Qd  Gs  Bs area  Vm  Va baseKV zone Vmax Vmin
mpc.bus = [
      1    3   0   0   0   0    1   1   0    220    1  1.1  0.9;
      2    2  20   5   0   0    1   1   0    220    1  1.1  0.9;
      3    1  55  15   0   0    1   1   0    220    1  1.1  0.9;
      4    1  40  10   0   0    1   1   0    220    1  1.1  0.9;
      5    1  35  10   0   0    1   1   0    110    1  1.1  0.9;
      6    1  45  12   0   0    1   1   0    110    1  1.1  0.9;
      7    2  10   3   0   0    1   1   0    110    1  1.1  0.9;
      8    1  30   8   0   0    1   1   0    110    1  1.1  0.9;
];

%   bus   Pg  Qg Qmax Qmin  Vg mBase status Pmax Pmin
mpc.gen = [
      1  130   0   90  -90   1   100      1  250    0;
      2   70   0   50  -50   1   100      1  100    0;
      7   35   0   25  -25   1   100      1   50    0;
];

%  from  to      r     x  b rateA rateB rateC ratio angle status
mpc.branch = [
      1   2  0.010  0.08  0   200     0     0     0     0      1;
      1   3  0.015  0.12  0   200     0     0     0     0      1;
      1   4  0.012  0.10  0   200     0     0     0     0      1;
      2   3  0.012  0.10  0   200     0     0     0     0      1;
      3   4  0.011  0.09  0   200     0     0     0     0      1;
      2   5      0  0.15  0   100     0     0  0.98     0      1;
      3   6      0  0.15  0   100     0     0  0.97     0      1;
      4   8      0  0.16  0   100     0     0  0.98     0      1;
      5   6  0.040  0.18  0    80     0     0     0     0      1;
      6   7  0.035  0.16  0    80     0     0     0     0      1;
      6   8  0.050  0.22  0    80     0     0     0     0      1;
      7   8  0.040  0.20  0    80     0     0     0     0      1;
      5   7  0.055  0.24  0    80     0     0     0     0      1;
];
