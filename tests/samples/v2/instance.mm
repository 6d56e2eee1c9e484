************************************************************************
file with basedata            : psplib-energy
initial value random generator: 0
************************************************************************
projects                      :  1
jobs (incl. supersource/sink ):  6
horizon                       :  20
RESOURCES
  - renewable                 :  2   R
  - nonrenewable              :  1   N
  - doubly constrained        :  0   D
************************************************************************
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      4      0        6        0        6
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        3          1           4
   3        3          1           5
   4        3          1           6
   5        3          1           6
   6        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2  N 1
------------------------------------------------------------------------
  1      1     0       0    0    0
  2      1     4       2    1   27
         2     3       2    1   34
         3     2       2    1   41
  3      1     6       3    2   70
         2     4       3    2   88
         3     3       3    2  106
  4      1     7       1    1   32
         2     5       1    1   41
         3     4       1    1   50
  5      1     3       2    2   49
         2     2       2    2   62
         3     1       2    2   75
  6      1     0       0    0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  R 2  N 1
    4    3  272
************************************************************************
ENERGY INFORMATION:
format                        : psplib-energy/2
energy resource               : N 1
LB0                           : 6
e_min                         : 178
e_max                         : 272
CSR                           : 9.363296e-04
source                        : tiny
seed                          : 0
levels                        : 0.8 1 1.2
standard energy               : 10..100
energy unit                   : "kWh"
energy scale                  : 10
deadline                      : 16
quota                         : 4: 200 - 152.5
quota                         : 1: 200/3
tariff                        : dated
prices                        : 74.5 -3.25 1/3 0 60 61 62 63 64 65 66 67 68 69 70 71
price unit                    : "€/MWh"
first period                  : "2024-05-15T06:00+02:00"
period seconds                : 3600
name of R 1                   : "Crew"
name of job 2                 : "Dig"
name of job 3                 : "Béton; \"wet\""
name of job 4                 : "Frame: east"
name of job 5                 : "#4"
************************************************************************
