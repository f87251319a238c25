testthat::test_check("swkit")
