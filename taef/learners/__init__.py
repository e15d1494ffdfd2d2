"""What learns from rows of numbers: networks with their trainers, ridge regression and trees."""
