# The tests run the program sward, which must be on the PATH.

model <- list(
  domain = list(size = c(2, 1)),
  traits = list(size = list(range = c(0, 1), initial = "uniform()"), case = list(range = c(0, 1))),
  species = list(
    "Föhre \"a\"" = list(birth = 0.5, death = 0.2, initial = list(count = 150),
                         dispersal = list(shape = "gaussian", sigma = 0.03)),
    y = list(death = 100, initial = list(count = 1))
  ),
  time = list(end = 2, every = 1),
  simulation = list(realizations = 2),
  output = list(snapshots = list(every = 2, realizations = 2), events = list(),
                histograms = list(case = list(bins = 2)),
                grids = list(cover = list(of = "size", points = c(3, 2))))
)
result <- sward_run(model, sweep = data.frame(title = c("wet", "dry"), species.y.birth = 0:1 / 3),
                    output = withr::local_tempfile(fileext = ".h5", .local_envir = teardown_env()),
                    quiet = TRUE)

sward_csv <- function(path, dataset, ...) {
  lines <- system2("sward", c("show", path, "--csv", dataset), stdout = TRUE)
  utils::read.csv(text = lines, check.names = FALSE, encoding = "UTF-8", ...)
}
