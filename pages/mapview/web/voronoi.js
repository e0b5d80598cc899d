// The borders between the Voronoi cells of a few thousand points, fast enough for every frame.
// Each cell is a box cut down by the bisectors with its neighbours (Sutherland and Hodgman, 1974).

// Yields each border within `box` once, as a pair of [x, y] ends.
export function* cellBorders(points, [left, top, right, bottom]) {
  const order = points.map((_, site) => site).sort((a, b) => points[a][0] - points[b][0]);
  for (const [rank, site] of order.entries()) {
    const here = points[site];
    let cell = [[left, top, -1], [right, top, -1], [right, bottom, -1], [left, bottom, -1]];
    let reach = Infinity;
    // Work outwards along the sorted axis, until no site is near enough to cut the cell.
    for (let step = 1, near = true; near && cell.length; step++) {
      near = false;
      for (const other of [order[rank - step], order[rank + step]]) {
        if (other === undefined || Math.abs(points[other][0] - here[0]) > reach) continue;
        near = true;
        if (Math.abs(points[other][1] - here[1]) > reach) continue;
        const smaller = cut(cell, here, points[other], other);
        if (smaller !== cell) reach = 2 * Math.max(...smaller.map(([x, y]) => Math.hypot(x - here[0], y - here[1])));
        cell = smaller;
      }
    }
    for (const [index, corner] of cell.entries()) {
      if (corner[2] > site) yield [corner, cell[(index + 1) % cell.length]];
    }
  }
}

// A corner is [x, y, the site beyond the side that starts there].
function cut(cell, [hereX, hereY], [thereX, thereY], other) {
  const past = cell.map(([x, y]) => (thereX - hereX) * (2 * x - thereX - hereX) + (thereY - hereY) * (2 * y - thereY - hereY));
  if (past.every((value) => value <= 0)) return cell;
  const kept = [];
  cell.forEach((a, index) => {
    const next = (index + 1) % cell.length;
    const [inside, nextInside] = [past[index] <= 0, past[next] <= 0];
    if (inside) kept.push(a);
    if (inside !== nextInside) {
      const [b, share] = [cell[next], past[index] / (past[index] - past[next])];
      kept.push([a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), inside ? other : a[2]]);
    }
  });
  return kept;
}
