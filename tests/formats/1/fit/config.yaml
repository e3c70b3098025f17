# Fit this again with: mse fit config=FILE
format: 1
data: ../../../../docs/example/example_stock.csv
f_ages: [4, 7]
first_year: 2006
peels: 5
draws: 10
