import { epidemicCurve } from "krige/problems";

export default epidemicCurve().evaluate;
