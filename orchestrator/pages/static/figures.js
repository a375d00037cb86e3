"use strict";

// Draws or redraws a figure, so a live page can call it again with new data.
function drawFigure(element, figure) {
  const config = { responsive: true, displayModeBar: false };
  return Plotly.react(element, figure.data, figure.layout, config);
}

for (const source of document.querySelectorAll("script[data-figure]")) {
  drawFigure(source.previousElementSibling, JSON.parse(source.textContent));
}
