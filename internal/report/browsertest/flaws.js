// Lists the flaws in the layout of the open page.
(() => {
  const flaws = [];
  const root = document.documentElement;
  if (root.scrollWidth > root.clientWidth) flaws.push(`the page scrolls sideways, to ${root.scrollWidth} px`);
  if (document.querySelector("script, img, iframe, object, [src], a:not([href^='#'])")) flaws.push("the page has a script or refers to another file");
  for (const link of document.querySelectorAll("nav a")) {
    if (!document.getElementById(link.hash.slice(1))) flaws.push(`the link ${link.hash} leads nowhere`);
  }
  const debris = document.body.innerText.match(/NaN|[+-]Inf|%!|± 0(?![.\d])/);
  if (debris) flaws.push(`the text has "${debris[0]}"`);

  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  for (const figure of document.querySelectorAll("figure")) {
    const flaw = what => flaws.push(`"${figure.querySelector("figcaption").textContent}" ${what}`);
    if (figure.querySelector(".tower")) {
      if (!figure.querySelector(".layer")) flaw("has no layer");
      const labels = [...figure.querySelectorAll(".labels, .edge")].map(label => label.getBoundingClientRect());
      if (labels.some((box, i) => labels.slice(0, i).some(other => overlap(box, other)))) flaw("has a label over another");
      continue;
    }
    if ([...figure.querySelectorAll(".x-label, .y-label")].some(label => !label.textContent)) flaw("has an axis without a label");
    if (figure.querySelectorAll("text.x").length < 2) flaw("has under two marks on its x axis");
    if (figure.querySelector(".plot") && figure.querySelectorAll("text.y").length < 2) flaw("has under two marks on its y axis");
    if (!figure.querySelector(".plot path, .ranking rect")) flaw("draws nothing");
    const ticks = [...figure.querySelectorAll("text")];
    const boxes = ticks.map(tick => tick.getBoundingClientRect());
    boxes.forEach((box, i) => {
      if (box.height < 11) flaw(`has the label ${ticks[i].textContent} too small to read`);
      if (box.left < 0 || box.right > root.clientWidth) flaw(`has the label ${ticks[i].textContent} off the page`);
      if (boxes.slice(0, i).some(other => overlap(box, other))) flaw(`has the label ${ticks[i].textContent} over another`);
    });
  }
  return flaws;
})()
