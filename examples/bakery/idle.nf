idle(name) := exists c: customers(c, name, _) and not orders(customer: c)
