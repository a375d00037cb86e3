function s = awkward
%AWKWARD  Made up, to hold what a reader can get wrong. It's from Zürich; [ never closes.
s.version = '2'; s.baseMVA = 50;
%{
s.baseMVA = 1;
%}
s.bus = [ % out of order, with gaps, and the slack is neither first nor at angle 0
    30  1  40   0  2.5  0  1  1  0   110  1  1.1  0.9
    7   3  0    0  0    0  1  1  10  110  1  1.1  0.9;
    101, 2, 1.5e1, 0, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9;
%   8   1  99   0  0    0  1  1  0   110  1  1.1  0.9;
    12  1  25   0  0    0 ... the row goes on ];
                           1  1  0   110  1  1.1  0.9;
    55  4  10   0  0    0  1  1  0   110  1  1.1  0.9;  4 1 -5 0 0 0 1 1 0 110 1 1.1 .9
];
s.gen = [
    7    0   0  Inf  -Inf  1  100  1  200  0;
    101  20  0  50   -50   1  100  1  50   0;
    101  12  0  50   -50   1  100  1  50   0;
    12   80  0  50   -50   1  100  0  90   0;  % off
    55   30  0  50   -50   1  100  1  50   0;  % at the isolated bus
];
s.branch = [
    7    30   0.01  0.1    0  0  0  0  0     0   1  -360  360;
    30   7    0.01  0.25   0  0  0  0  0     0   1  -360  360;  % parallel, the other way round
    30   12   0     0.2    0  0  0  0  0.95  0   1  -360  360;  % tap
    12   101  0     0.15   0  0  0  0  1.02  -3  1  -360  360;  % phase shifter
    101  7    0.02  0.3    0  0  0  0  0     0   1  -360  360;
    7    12   0     0      0  0  0  0  0     0   0  -360  360;  % off
    12   55   0.01  0.1    0  0  0  0  0     0   1  -360  360;  % to the isolated bus
    12   4    0     -0.05  0  0  0  0  0     0   1  -360  360;  % series capacitor
];
s.bus_name = {'50% tap'; 'O''Neill ]'; "a;b"; 'd...'; 'e'; 'f'};
s.gencost = [2 0 0 2 1 0]';
s.gencost(1) = 2;
end
