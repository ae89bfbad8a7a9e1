// A figure's name, such as response_time_p99, as the two fields that choose it.

export function splitFigure(name) {
  const [, figure, level] = name?.match(/^(\w+_time_p)([\d.]+)$/) ?? [];
  return figure ? { figure, level } : { figure: name };
}

export const joinFigure = ({ figure, level = "99" }) =>
  figure?.endsWith("_p") ? figure + level.replace(/^p|\s*%$/gi, "") : figure;
