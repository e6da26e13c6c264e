test_that("a pattern has the window, the species and the traits", {
  pattern <- sward_ppp(result, time = 0, case = 1)
  expect_equal(spatstat.geom::sidelengths(pattern$window), c(2, 1))
  expect_setequal(names(pattern$marks), c("species", "size", "case_trait"))
  expect_equal(c(table(pattern$marks$species)), c("Föhre \"a\"" = 150, y = 1))
  expect_length(sward_ppp(result, time = "all", realization = NULL), 4)
  expect_error(sward_ppp(result, time = 1), "no such snapshot")
})

test_that("spatstat's K equals that of sward analyze", {
  analysis <- withr::local_tempfile(fileext = ".h5")
  system2("sward", c("analyze", result$path, "--case", 0, "--realization", 0, "--r-max", 0.2,
                     "--bins", 10, "-o", analysis), stdout = FALSE)
  file <- hdf5r::H5File$new(analysis, mode = "r")
  on.exit(file$close_all())
  trees <- split(sward_ppp(result, marks = "species"))[[1]]
  found <- spatstat.explore::Kest(trees, r = file[["r_edges"]]$read(), correction = "periodic")
  expect_equal(found$per[-1], file[["K"]][, 1, 1], tolerance = 1e-10)
})
