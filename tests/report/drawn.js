// What each chart of the page really shows, read from its SVG.
() => [...document.querySelectorAll(".chart")].map(chart => {
  const all = selector => [...chart.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
  const touch = (a, b) => a.right >= b.left && a.left <= b.right && a.bottom >= b.top && a.top <= b.bottom;
  const frame = box(chart), plots = all(".nsewdrag").map(box);
  const marks = all(".cartesianlayer .trace path, .heatmaplayer image").map(box)
    .filter(mark => mark.width + mark.height > 0 && plots.some(plot => touch(plot, mark)));
  const axes = Object.entries(chart.layout).filter(([key, axis]) => /^[xy]axis\d*$/.test(key) && axis.visible !== false);
  const titleOf = key => chart.querySelector(`.${key.replace("axis", "")}title`)?.textContent ?? "";
  const isNamed = ([key, axis]) => titleOf(key) || axis.matches || (key === "yaxis" && axis.ticktext);
  const labels = all(".infolayer text, .xaxislayer-above text, .yaxislayer-above text, text.bartext")
    .filter(text => text.textContent && text.checkVisibility({opacityProperty: true}));
  const isCut = text => {
    const own = box(text);
    return own.left < frame.left - 2 || own.right > frame.right + 2 || own.top < frame.top - 2 || own.bottom > frame.bottom + 2;
  };
  const titles = axes.map(([key]) => chart.querySelector(`.${key.replace("axis", "")}title`)).filter(Boolean);
  return {
    name: chart.dataset.name,
    marks: marks.length,
    titles: axes.map(([key]) => titleOf(key)).filter(Boolean),
    texts: labels.map(text => text.textContent),
    faults: [
      ...axes.filter(axis => !isNamed(axis)).map(([key]) => `${key} has no title`),
      ...labels.filter(isCut).map(text => `'${text.textContent}' is cut off`),
      ...all(".legendtext").filter(text => plots.some(plot => meet(plot, box(text)))).map(() => "the legend covers the plot"),
      ...titles.filter(a => titles.some(b => a !== b && meet(box(a), box(b)))).map(a => `'${a.textContent}' meets another title`),
    ],
  };
})
