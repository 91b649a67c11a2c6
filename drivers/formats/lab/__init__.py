"""The formats of research: lab amplifiers, and the arrays that scripts save."""
