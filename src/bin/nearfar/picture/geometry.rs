//! Points and upright rectangles. The second axis points down.

use std::fmt;
use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Default)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

pub const fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Point {
    pub fn dot(self, other: Point) -> f64 {
        self.x * other.x + self.y * other.y
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The unit vector, which points right for the origin.
    pub fn direction(self) -> Point {
        if self.length() > 1e-9 { self * self.length().recip() } else { point(1.0, 0.0) }
    }

    /// The vector turned by a right angle.
    pub fn normal(self) -> Point {
        point(-self.y, self.x)
    }
}

impl Add for Point {
    type Output = Point;

    fn add(self, other: Point) -> Point {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Point;

    fn sub(self, other: Point) -> Point {
        point(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Point;

    fn mul(self, factor: f64) -> Point {
        point(self.x * factor, self.y * factor)
    }
}

/// Writes the point as the data of an SVG path has it.
impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.1} {:.1}", self.x, self.y)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Rectangle {
    pub centre: Point,
    pub size: Point,
}

impl Rectangle {
    pub fn square(centre: Point, side: f64) -> Self {
        Rectangle { centre, size: point(side, side) }
    }

    /// The bounding box of `rectangles`.
    pub fn around(rectangles: impl Iterator<Item = Rectangle>) -> Self {
        let join = |one: Rectangle, other: Rectangle| {
            let low = point(one.corner().x.min(other.corner().x), one.corner().y.min(other.corner().y));
            let ends = [one, other].map(|it| it.corner() + it.size);
            let high = point(ends[0].x.max(ends[1].x), ends[0].y.max(ends[1].y));
            Rectangle { centre: (low + high) * 0.5, size: high - low }
        };
        rectangles.reduce(join).unwrap_or_default()
    }

    /// The upper left corner.
    pub fn corner(self) -> Point {
        self.centre - self.size * 0.5
    }

    pub fn overlaps(self, other: Rectangle) -> bool {
        let (apart, reach) = (self.centre - other.centre, (self.size + other.size) * 0.5);
        apart.x.abs() < reach.x && apart.y.abs() < reach.y
    }

    pub fn is_crossed_by(self, [from, to]: [Point; 2]) -> bool {
        let (along, across) = (to - from, (to - from).normal());
        self.overlaps(Rectangle { centre: (from + to) * 0.5, size: point(along.x.abs(), along.y.abs()) })
            && 2.0 * across.dot(self.centre - from).abs() < self.size.dot(point(across.x.abs(), across.y.abs()))
    }
}

/// Sets boxes in rows as words are set in lines, and returns where each lies.
pub fn in_rows(sizes: impl Iterator<Item = Point>, width: f64, gap: Point) -> Vec<Rectangle> {
    let (mut corner, mut bottom) = (Point::default(), 0.0_f64);
    let place = |size: Point| {
        if corner.x > 0.0 && corner.x + size.x > width {
            corner = point(0.0, bottom + gap.y);
        }
        let placed = Rectangle { centre: corner + size * 0.5, size };
        corner.x += size.x + gap.x;
        bottom = bottom.max(corner.y + size.y);
        placed
    };
    sizes.map(place).collect()
}
