index:
  order: 1
hello:
  order: 2
  title: Say hello
