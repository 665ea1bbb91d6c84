# Run with: nearfar run --graph examples/town/streets.txt examples/town/tour.nf
+ clinic(market)
+ shop(harbour)
+ shop(mill)
+ school(station)
+ school(ridge)

unserved(x) := vertex(x) and not exists y: clinic(y) and dist(x, y) <= 2
apart(x, y) := shop(x) and school(y) and dist(x, y) > 2

list unserved
list apart

# A new street and a new clinic. Both queries are already up to date.
+ edge(harbour, quarry)
+ clinic(ridge)
count unserved
test apart(harbour, ridge)
