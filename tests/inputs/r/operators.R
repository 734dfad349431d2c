# Writes operators.csv: Rscript operators.R
d <- data.frame(
  a = c(3, 10, 15.5, 22, 7, 40, 1, 9), b = c(8, 2, 4, 22, 11, 5, 6, 3),
  k = c(0, 1, 2, 1, 0, 2, 1, 1), n = c(-3, 5, -7.5, 2, -1, 4, -6, 8)
)
expressions <- c(
  "pmin(a, b)", "pmin(a, b, 5)", "pmin(a, b, n)", "pmax(a, b, n)", "pmax(n, 0, k, b)",
  "7 * a %/% 7", "2 * a %% 7", "a %% 7 * 2", "100 / a %% 50", "-a %% 7", "2 * -a %% 7",
  "2 * a %% 7 %% 3", "2 * a %/% 2 ^ 2", "a * b %% 3 + 1", "3 * (a + b) %% 4 - b", "n %% 4",
  "n %/% 2", "a %% -4", "2 * a %% 1e+1", "2 * sqrt(a * b) %/% 2", "a * b %% 3 * a %/% 2",
  "-a ^ 2", "2 ^ -k", "2 ^ k ^ 2", "n ^ 2", "a / b / 2",
  "(a > 5) + (b > 5)", "(a > 5) / (b > 0)", "(a > 5) * 3", "-(a > 5)", "a > 5 & k", "a > 20 | !k",
  "!a > 5", "!k == 1 & b > 3", "k | b > 5 & a > 9", "ifelse(k, a, b)", "ifelse(a > b, a - b, 0)",
  "is.na(a) + a", "log(a)", "log(a, 2)", "log(a, base = 10)", "log10(a)", "log2(a)", "log1p(a)",
  "exp(k)", "exp(k > 0)", "sqrt(a)", "abs(n)", "floor(n)", "ceiling(n)", "round(n)",
  "round(a / 7, 2)", "scale(a)", "a * TRUE + FALSE", "pmin(a, Inf)"
)
for (text in expressions) d[[text]] <- as.numeric(eval(parse(text = text), d))
write.csv(d, "operators.csv", row.names = FALSE)
