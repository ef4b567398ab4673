package main

const formulaHelp = `A formula may use + - * / ^, comparisons (worth 0 or 1), and, or, not, c ? a : b,
let a = 1; ..., pi, e, and exp expm1 log log1p log10 sqrt abs min max hypot floor sin cos
tan asin acos atan atan2 sinh cosh tanh erf erfc gamma lgamma besselk0 stable.`
