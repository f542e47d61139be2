<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model timeUnits="unit_day">
    <annotation>
      <model xmlns="urn:ecoflux:model">ecoflux: 1
time_unit: day
until: 30 hour
open: [C]
boxes:
  top: {}
  bed: {}
parameters:
  T: 15 °C
  T_ref: 293.15 K
  k: 2 /week
  half: 300 µg C/L
  top.volume: 250 L
  top.depth: 50 cm
  top.area: volume / depth
  bed.area: top.area
expressions:
  shade:
    type: light
    surface: 9
    half_saturation: 2
    depth: top.depth
    attenuation: 0.3 /m
  logs: log10(1 + top.x / half) + ln(2 + sin(t / (5 hour))) + log2(3) + sqrt(2) - (-2)^2 / 8
pools:
  top.x: {initial: 2 * half}
  bed.y: {initial: 3 mmol C/m^2}
fluxes:
  growth:
    from: outside
    to: top.x
    rate: k * 2^((T - T_ref) / (10 K)) * shade * logs * top.x
  settling: {type: sinking, from: top.x, to: bed.y, velocity: 1 cm/hour}
</model>
    </annotation>
    <listOfUnitDefinitions>
      <unitDefinition id="unit_day" name="day">
        <listOfUnits>
          <unit kind="second" exponent="1" scale="0" multiplier="86400"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_C" name="°C">
        <listOfUnits>
          <unit kind="kelvin" exponent="1" scale="0" multiplier="1"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_K" name="K">
        <listOfUnits>
          <unit kind="kelvin" exponent="1" scale="0" multiplier="1"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_1_per_week" name="1/week">
        <listOfUnits>
          <unit kind="second" exponent="-1" scale="0" multiplier="604800"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_ug_C_per_L" name="µg C/L">
        <listOfUnits>
          <unit kind="gram" exponent="1" scale="0" multiplier="1e-06"/>
          <unit kind="litre" exponent="-1" scale="0" multiplier="1"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_L" name="L">
        <listOfUnits>
          <unit kind="litre" exponent="1" scale="0" multiplier="1"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_cm" name="cm">
        <listOfUnits>
          <unit kind="metre" exponent="1" scale="0" multiplier="0.01"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_L_per_cm" name="L/cm">
        <listOfUnits>
          <unit kind="litre" exponent="1" scale="0" multiplier="1"/>
          <unit kind="metre" exponent="-1" scale="0" multiplier="0.01"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_ug_C" name="µg C">
        <listOfUnits>
          <unit kind="gram" exponent="1" scale="0" multiplier="1e-06"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_m_2" name="m^2">
        <listOfUnits>
          <unit kind="metre" exponent="2" scale="0" multiplier="1"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_mmol_C" name="mmol C">
        <listOfUnits>
          <unit kind="mole" exponent="1" scale="0" multiplier="0.001"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_ug_C_per_L_per_day" name="µg C/L/day">
        <listOfUnits>
          <unit kind="gram" exponent="1" scale="0" multiplier="1e-06"/>
          <unit kind="litre" exponent="-1" scale="0" multiplier="1"/>
          <unit kind="second" exponent="-1" scale="0" multiplier="86400"/>
        </listOfUnits>
      </unitDefinition>
      <unitDefinition id="unit_mmol_C_per_m_2_per_day" name="mmol C/m^2/day">
        <listOfUnits>
          <unit kind="mole" exponent="1" scale="0" multiplier="0.001"/>
          <unit kind="metre" exponent="-2" scale="0" multiplier="1"/>
          <unit kind="second" exponent="-1" scale="0" multiplier="86400"/>
        </listOfUnits>
      </unitDefinition>
    </listOfUnitDefinitions>
    <listOfCompartments>
      <compartment id="top_per_L" spatialDimensions="3" size="1" units="unit_L" constant="true"/>
      <compartment id="bed_per_m_2" spatialDimensions="2" size="1" units="unit_m_2" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="top_x" name="top.x" compartment="top_per_L" initialConcentration="600" substanceUnits="unit_ug_C" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="bed_y" name="bed.y" compartment="bed_per_m_2" initialConcentration="3" substanceUnits="unit_mmol_C" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="T" name="T" value="15" units="unit_C" constant="true"/>
      <parameter id="T_ref" name="T_ref" value="293.15" units="unit_K" constant="true"/>
      <parameter id="k" name="k" value="2" units="unit_1_per_week" constant="true"/>
      <parameter id="half" name="half" value="300" units="unit_ug_C_per_L" constant="true"/>
      <parameter id="top_volume" name="top.volume" value="250" units="unit_L" constant="true"/>
      <parameter id="top_depth" name="top.depth" value="50" units="unit_cm" constant="true"/>
      <parameter id="top_area" name="top.area" value="5" units="unit_L_per_cm" constant="true"/>
      <parameter id="bed_area" name="bed.area" value="5" units="unit_L_per_cm" constant="true"/>
      <parameter id="shade" name="shade" units="dimensionless" constant="false"/>
      <parameter id="logs" name="logs" units="dimensionless" constant="false"/>
      <parameter id="settling" name="settling" units="unit_ug_C_per_L_per_day" constant="false"/>
      <parameter id="growth" name="growth" units="unit_ug_C_per_L_per_day" constant="false"/>
      <parameter id="settling_to_bed_y" name="settling.to_bed.y" units="unit_mmol_C_per_m_2_per_day" constant="false"/>
    </listOfParameters>
    <listOfInitialAssignments>
      <initialAssignment symbol="top_area">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <divide/>
            <apply>
              <divide/>
              <ci> top_volume </ci>
              <apply>
                <times/>
                <ci> top_depth </ci>
                <cn> 0.1 </cn>
              </apply>
            </apply>
            <cn> 10 </cn>
          </apply>
        </math>
      </initialAssignment>
      <initialAssignment symbol="bed_area">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <divide/>
            <apply>
              <times/>
              <ci> top_area </ci>
              <cn> 10 </cn>
            </apply>
            <cn> 10 </cn>
          </apply>
        </math>
      </initialAssignment>
      <initialAssignment symbol="top_x">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <times/>
            <cn> 2 </cn>
            <ci> half </ci>
          </apply>
        </math>
      </initialAssignment>
    </listOfInitialAssignments>
    <listOfRules>
      <assignmentRule variable="shade">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <divide/>
            <apply>
              <times/>
              <cn> 2 </cn>
              <apply>
                <arctanh/>
                <apply>
                  <divide/>
                  <apply>
                    <minus/>
                    <apply>
                      <divide/>
                      <apply>
                        <times/>
                        <apply>
                          <tanh/>
                          <apply>
                            <divide/>
                            <apply>
                              <minus/>
                              <apply>
                                <max/>
                                <apply>
                                  <times/>
                                  <cn> 0.03 </cn>
                                  <ci> top_depth </ci>
                                  <cn> 0.1 </cn>
                                </apply>
                                <cn type="e-notation"> 1 <sep/> -30 </cn>
                              </apply>
                            </apply>
                            <cn> 2 </cn>
                          </apply>
                        </apply>
                        <apply>
                          <plus/>
                          <apply>
                            <exp/>
                            <apply>
                              <minus/>
                              <apply>
                                <max/>
                                <apply>
                                  <times/>
                                  <cn> 0.03 </cn>
                                  <ci> top_depth </ci>
                                  <cn> 0.1 </cn>
                                </apply>
                                <cn type="e-notation"> 1 <sep/> -30 </cn>
                              </apply>
                            </apply>
                          </apply>
                          <cn> 1 </cn>
                        </apply>
                        <cn> 9 </cn>
                      </apply>
                      <apply>
                        <plus/>
                        <cn> 2 </cn>
                        <apply>
                          <times/>
                          <cn> 9 </cn>
                          <apply>
                            <exp/>
                            <apply>
                              <minus/>
                              <apply>
                                <max/>
                                <apply>
                                  <times/>
                                  <cn> 0.03 </cn>
                                  <ci> top_depth </ci>
                                  <cn> 0.1 </cn>
                                </apply>
                                <cn type="e-notation"> 1 <sep/> -30 </cn>
                              </apply>
                            </apply>
                          </apply>
                        </apply>
                      </apply>
                    </apply>
                  </apply>
                  <apply>
                    <plus/>
                    <cn> 2 </cn>
                    <apply>
                      <minus/>
                      <apply>
                        <divide/>
                        <apply>
                          <times/>
                          <apply>
                            <tanh/>
                            <apply>
                              <divide/>
                              <apply>
                                <minus/>
                                <apply>
                                  <max/>
                                  <apply>
                                    <times/>
                                    <cn> 0.03 </cn>
                                    <ci> top_depth </ci>
                                    <cn> 0.1 </cn>
                                  </apply>
                                  <cn type="e-notation"> 1 <sep/> -30 </cn>
                                </apply>
                              </apply>
                              <cn> 2 </cn>
                            </apply>
                          </apply>
                          <apply>
                            <plus/>
                            <apply>
                              <exp/>
                              <apply>
                                <minus/>
                                <apply>
                                  <max/>
                                  <apply>
                                    <times/>
                                    <cn> 0.03 </cn>
                                    <ci> top_depth </ci>
                                    <cn> 0.1 </cn>
                                  </apply>
                                  <cn type="e-notation"> 1 <sep/> -30 </cn>
                                </apply>
                              </apply>
                            </apply>
                            <cn> 1 </cn>
                          </apply>
                          <cn> 9 </cn>
                        </apply>
                        <apply>
                          <plus/>
                          <cn> 2 </cn>
                          <apply>
                            <times/>
                            <cn> 9 </cn>
                            <apply>
                              <exp/>
                              <apply>
                                <minus/>
                                <apply>
                                  <max/>
                                  <apply>
                                    <times/>
                                    <cn> 0.03 </cn>
                                    <ci> top_depth </ci>
                                    <cn> 0.1 </cn>
                                  </apply>
                                  <cn type="e-notation"> 1 <sep/> -30 </cn>
                                </apply>
                              </apply>
                            </apply>
                          </apply>
                        </apply>
                      </apply>
                    </apply>
                  </apply>
                </apply>
              </apply>
            </apply>
            <apply>
              <max/>
              <apply>
                <times/>
                <cn> 0.03 </cn>
                <ci> top_depth </ci>
                <cn> 0.1 </cn>
              </apply>
              <cn type="e-notation"> 1 <sep/> -30 </cn>
            </apply>
          </apply>
        </math>
      </assignmentRule>
      <assignmentRule variable="logs">
        <math xmlns="http://www.w3.org/1998/Math/MathML" xmlns:sbml="http://www.sbml.org/sbml/level3/version2/core">
          <apply>
            <plus/>
            <apply>
              <log/>
              <logbase>
                <cn> 10 </cn>
              </logbase>
              <apply>
                <plus/>
                <cn> 1 </cn>
                <apply>
                  <divide/>
                  <ci> top_x </ci>
                  <ci> half </ci>
                </apply>
              </apply>
            </apply>
            <apply>
              <ln/>
              <apply>
                <plus/>
                <cn> 2 </cn>
                <apply>
                  <sin/>
                  <apply>
                    <divide/>
                    <csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time"> time </csymbol>
                    <cn> 0.208333333333333 </cn>
                  </apply>
                </apply>
              </apply>
            </apply>
            <apply>
              <log/>
              <logbase>
                <cn> 2 </cn>
              </logbase>
              <cn> 3 </cn>
            </apply>
            <apply>
              <root/>
              <degree>
                <cn sbml:units="dimensionless" type="integer"> 2 </cn>
              </degree>
              <cn> 2 </cn>
            </apply>
            <apply>
              <minus/>
              <apply>
                <divide/>
                <apply>
                  <power/>
                  <apply>
                    <minus/>
                    <cn> 2 </cn>
                  </apply>
                  <cn> 2 </cn>
                </apply>
                <cn> 8 </cn>
              </apply>
            </apply>
          </apply>
        </math>
      </assignmentRule>
      <assignmentRule variable="settling">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <times/>
            <apply>
              <divide/>
              <cn> 2.4 </cn>
              <apply>
                <times/>
                <ci> top_depth </ci>
                <cn> 0.1 </cn>
              </apply>
            </apply>
            <ci> top_x </ci>
          </apply>
        </math>
      </assignmentRule>
      <assignmentRule variable="growth">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <times/>
            <ci> k </ci>
            <cn> 0.142857142857143 </cn>
            <apply>
              <power/>
              <cn> 2 </cn>
              <apply>
                <divide/>
                <apply>
                  <plus/>
                  <ci> T </ci>
                  <cn> 273.15 </cn>
                  <apply>
                    <minus/>
                    <ci> T_ref </ci>
                  </apply>
                </apply>
                <cn> 10 </cn>
              </apply>
            </apply>
            <ci> shade </ci>
            <ci> logs </ci>
            <ci> top_x </ci>
          </apply>
        </math>
      </assignmentRule>
      <assignmentRule variable="settling_to_bed_y">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <divide/>
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> settling </ci>
                <ci> top_volume </ci>
              </apply>
              <apply>
                <times/>
                <ci> bed_area </ci>
                <cn> 10 </cn>
              </apply>
            </apply>
            <cn> 120.11 </cn>
          </apply>
        </math>
      </assignmentRule>
      <rateRule variable="top_x">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <plus/>
            <ci> growth </ci>
            <apply>
              <minus/>
              <ci> settling </ci>
            </apply>
          </apply>
        </math>
      </rateRule>
      <rateRule variable="bed_y">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <divide/>
            <apply>
              <times/>
              <ci> settling_to_bed_y </ci>
              <cn> 120.11 </cn>
            </apply>
            <cn> 120.11 </cn>
          </apply>
        </math>
      </rateRule>
    </listOfRules>
  </model>
</sbml>
