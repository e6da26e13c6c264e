testthat::test_check("sward")
