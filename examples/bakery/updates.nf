+ orders(104, 3, tart, 5)
- orders(103, 2, bread, 3)
