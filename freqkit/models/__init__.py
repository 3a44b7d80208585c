"""What the user holds. These classes check arguments, and leave the work to `fitted` and `presentation`."""
